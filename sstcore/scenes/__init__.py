"""One Landsat scene: its files, its metadata and windowed reads."""
