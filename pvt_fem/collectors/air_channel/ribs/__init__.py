"""Ribs and fins in an air channel: one periodic cell is solved, and joined to the whole."""
