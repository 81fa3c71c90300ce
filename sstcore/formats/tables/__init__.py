"""Users' CSV and Excel tables: reading them as people save them, and writing them safely."""
