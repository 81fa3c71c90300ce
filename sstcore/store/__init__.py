"""The store: its keys, records and catalogs, the protocol that commits to it, and reading it."""
