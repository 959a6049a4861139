"""A channel between two stacks of layers, solved in its section along the flow."""
