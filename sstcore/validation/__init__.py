"""In-situ temperatures, matchups, their statistics, and coefficients fitted to them."""
