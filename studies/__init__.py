"""Derivations of the numbers that the product holds as constants. See README.md."""
