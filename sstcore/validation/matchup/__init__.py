"""Pairs a store's products with in-situ readings."""
