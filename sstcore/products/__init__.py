"""The store: COGs, STAC items, catalogs, and the protocol that commits them."""
