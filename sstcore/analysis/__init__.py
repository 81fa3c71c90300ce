"""Time series, composites and thermal plumes, made from the products in a store."""
