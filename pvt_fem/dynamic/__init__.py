"""One thermal network for every collector, identified from full solves. See docs/dynamic.md."""
