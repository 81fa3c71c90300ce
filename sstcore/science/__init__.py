"""Arrays in, arrays out, no I/O. A missing value is NaN."""
