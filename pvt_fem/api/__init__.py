"""The functions that users call: solving a case or a problem, and its result and report."""
