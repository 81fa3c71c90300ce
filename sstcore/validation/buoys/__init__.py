"""Finds NOAA's buoys and tide gauges in a store's AOIs, and fetches their readings."""
