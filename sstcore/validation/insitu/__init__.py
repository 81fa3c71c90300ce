"""Buoy, logger and boat temperatures: one reader for every layout, and the buoy checks."""
