"""The retrieval algorithms, one module a family."""
