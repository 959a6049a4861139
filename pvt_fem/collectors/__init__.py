"""One folder for each kind of collector: its schema, its problem and its figures."""
