"""From an open scene and an AOI to temperature layers in memory."""
