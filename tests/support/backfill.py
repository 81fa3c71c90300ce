"""Decades of synthetic scenes at the cost of a few, laid out as at Planetary Computer."""

import json
from dataclasses import replace
from datetime import timedelta

from sstcore.scenes.signing import BLOB_URL
from sstcore.synthetic.scene import write_scene

CONTAINER = "landsat-c2"


def write_archive(folder, specs, count, years=40):
    """`count` scenes that repeat the pixels of `specs` in turn. Their items, oldest first."""
    models = [write_scene(folder / "models" / str(n), spec) for n, spec in enumerate(specs)]
    items = []
    for number in range(count):
        model = models[number % len(models)]
        earlier = timedelta(days=round(365.25 * years * (count - 1 - number) / count))
        spec = replace(model.spec, time=model.spec.time - earlier)

        def redated(text, old=model.spec, new=spec):
            text = text.replace(old.product_id, new.product_id)
            return text.replace(f"{old.time:%Y-%m-%d}", f"{new.time:%Y-%m-%d}")

        home = folder / CONTAINER / spec.product_id
        home.mkdir(parents=True)
        for path in model.folder.iterdir():
            if path.suffix == ".TIF":
                (home / redated(path.name)).hardlink_to(path)
            else:
                (home / redated(path.name)).write_text(redated(path.read_text()))
        item = model.item(f"{BLOB_URL}/{CONTAINER}/{model.product_id}")
        items.append(json.loads(redated(json.dumps(item))))
    return items


def environment(server):
    """What sends Planetary Computer's reads to a `Blobs` server."""
    return {
        "THERMOSHORE_PLANETARY_COMPUTER_BLOB_URL": server.url,
        "THERMOSHORE_PLANETARY_COMPUTER_TOKEN_URL": f"{server.url}/token",
    }


def file_of(folder, item, ending):
    return next((folder / CONTAINER).glob(f"{item['id'].removesuffix('_ST')}/*_{ending}"))


def spoil(path, content):
    """The file is a hard link that other scenes share, so it is replaced. None removes it."""
    path.unlink()
    if content is not None:
        path.write_bytes(content)
