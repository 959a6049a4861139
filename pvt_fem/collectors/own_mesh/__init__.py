"""A user's own geometry."""
