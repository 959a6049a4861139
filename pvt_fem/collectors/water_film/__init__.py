"""Water that runs as a film under a cover, solved in its section along the slope."""
