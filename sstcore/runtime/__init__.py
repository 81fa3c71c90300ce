"""HTTP, S3 and folders, GDAL and threads."""
