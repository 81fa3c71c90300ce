"""Landsat scenes: finding them, their metadata, and windowed reads."""
