"""Sea surface temperature from Landsat."""
