"""Areas of interest: their geometry, the files that they come in, and their keys."""
