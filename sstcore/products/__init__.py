"""What a job makes: COGs, the STAC item, pictures and zone statistics."""
