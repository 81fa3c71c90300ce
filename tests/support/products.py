"""Opens products as a user would, and checks them against the STAC schemas."""

import functools
import json
from dataclasses import dataclass
from pathlib import Path

import jsonschema
import numpy as np
import rasterio
from referencing import Registry, Resource

from tests.support.data import data_path


@dataclass
class Product:
    path: Path

    @functools.cached_property
    def item(self):
        return json.loads(self.path.read_text())

    def __getitem__(self, name):
        return self.item["properties"][f"thermoshore:{name}"]

    @property
    def assumptions(self):
        return " ".join(self["assumptions"])

    def file(self, asset):
        return self.path.parent / self.item["assets"][asset]["href"]

    def raw(self, asset):
        with rasterio.open(self.file(asset)) as raster:
            return raster.read().squeeze(0) if raster.count == 1 else raster.read()

    @functools.cached_property
    def sst_c(self):
        raw = self.raw("sst")
        return np.where(raw == -32768, np.nan, raw / 100)

    @functools.cached_property
    def quality(self):
        return self.raw("quality")

    @functools.cached_property
    def uncertainty_k(self):
        return (
            self.raw("uncertainty") * self.item["assets"]["uncertainty"]["raster:bands"][0]["scale"]
        )

    def flagged(self, name):
        """By the bit that the item itself gives for the name."""
        fields = self.item["assets"]["flags"]["raster:bands"][0]["classification:bitfields"]
        [offset] = [field["offset"] for field in fields if field["name"] == name]
        return self.raw("flags") >> offset & 1 == 1


class Runner:
    """`thermoshore run`, into a new store each time unless `out` names one."""

    def __init__(self, thermoshore, folder):
        self._thermoshore, self._folder, self._count = thermoshore, folder, 0

    def __call__(self, *words, out=None, **settings):
        self._count += 1
        self.store = out or self._folder / f"store{self._count}"
        sets = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
        self.ran = self._thermoshore("run", *words, "--out", self.store, "--json", *sets)
        return [json.loads(line) for line in self.ran.out.splitlines()]

    def product(self, *words, **options):
        [job] = self(*words, **options)
        assert (job["status"], self.ran.status) == ("published", 0), job
        return Product(Path(job["item"]))

    def skip_reason(self, *words, **options):
        [job] = self(*words, **options)
        assert (job["status"], job["item"], self.ran.status) == ("skipped", None, 0), job
        return job["reason"]

    def refusal(self, status, *words, **options):
        """The one line on stderr of a run that ends with `status` and leaves no product."""
        self(*words, **options)
        assert self.ran.status == status, self.ran
        [line] = self.ran.err.splitlines()
        assert "unexpected" not in line
        left = {path.name for path in Path(self.store).rglob("*") if path.is_file()}
        assert left <= {"failure.json"}
        return line


def snapshot(store):
    return {path: path.stat().st_mtime_ns for path in store.rglob("[!.]*") if path.is_file()}


@functools.cache
def _schemas():
    folder = data_path("schemas")
    schemas = {
        f"https://{path.relative_to(folder)}": json.loads(path.read_text())
        for path in folder.rglob("*.json")
    }
    # The data has no projection 1.2.0, which is 2.0.0 with 1.1.0's proj:epsg still allowed.
    url = "https://stac-extensions.github.io/projection/v{}/schema.json".format
    between = json.loads(json.dumps(schemas[url("2.0.0")]).replace(url("2.0.0"), url("1.2.0")))
    fields = schemas[url("1.1.0")]["definitions"]["fields"]["properties"]
    between["definitions"]["fields"]["properties"]["proj:epsg"] = fields["proj:epsg"]
    schemas[url("1.2.0")] = between
    return Registry().with_resources((k, Resource.from_contents(v)) for k, v in schemas.items())


def validate_stac(document):
    kind = {"Feature": "item"}.get(document["type"], document["type"].lower())
    core = f"https://schemas.stacspec.org/v{document['stac_version']}/{kind}-spec/json-schema/{kind}.json"
    for url in (core, *document.get("stac_extensions", [])):
        jsonschema.Draft7Validator({"$ref": url}, registry=_schemas()).validate(document)
