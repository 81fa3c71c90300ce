"""What users set: the configuration, AOIs, settings and coefficient files."""
