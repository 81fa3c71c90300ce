"""`thermoshore reindex`."""

import argparse

from sstcore.errors import StoreError

EXAMPLES = """\
thermoshore reindex store
thermoshore reindex s3://my-bucket/products
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a folder or s3://bucket/prefix")


def main(args: argparse.Namespace) -> int:
    from sstcore.runtime.storage import open_store
    from sstcore.store.index import reindex
    from sstcore.store.status import require_store
    from sstcore.viewer.install import offer_maps

    store = open_store(args.store)
    require_store(store)
    done = reindex(store)
    offer_maps(store)
    print(
        f"Items: {done.items}. Collections: {done.collections}. Unused files deleted: {done.swept}."
    )
    if done.damaged:
        raise StoreError(
            f"Damaged items were left out of the catalogs: {', '.join(done.damaged)}. Delete "
            "them and run their scenes again."
        )
    return 0
