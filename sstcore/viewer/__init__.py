"""The static map viewer, and a local server for it. Its sources are in frontend/."""
