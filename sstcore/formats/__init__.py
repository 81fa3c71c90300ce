"""Users' files as they really save them: areas, tables, dates and text."""
