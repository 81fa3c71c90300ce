"""Synthetic Landsat scenes with a known sea surface temperature, for the demo and for tests."""
