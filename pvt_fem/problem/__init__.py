"""A whole problem, as a user's script or a built-in kind states it."""
