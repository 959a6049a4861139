"""A layered module alone in the wind, solved in its section."""
