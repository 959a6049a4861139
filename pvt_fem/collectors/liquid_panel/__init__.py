"""A flat panel that is cooled by a liquid in tubes."""
