"""USGS product ids, such as LC08_L1TP_041027_20150604_20170226_01_T1."""

import re
from dataclasses import dataclass
from datetime import date

from sstcore.errors import InputError

_PATTERN = re.compile(
    r"L([COTEM])(0[1-9])_(L[12][A-Z]{2})_(\d{3})(\d{3})_(\d{8})_(\d{8})_(0\d)_(T1|T2|RT)",
    re.IGNORECASE | re.ASCII,
)


@dataclass(frozen=True)
class ProductId:
    text: str
    sensor_letter: str
    satellite: int
    correction: str
    path: int
    row: int
    acquired: date
    processed: date
    collection: int
    tier: str

    @classmethod
    def parse(cls, text: str) -> "ProductId":
        found = cls.find(text)
        if found is None or found.text != text.strip().upper():
            raise InputError(
                f"'{text[:80]}' is no Landsat product id. One looks like "
                "LC08_L1TP_041027_20150604_20200909_02_T1."
            )
        return found

    @classmethod
    def find(cls, text: str) -> "ProductId | None":
        """The last product id in a file name or URL."""
        matches = list(_PATTERN.finditer(text))
        if not matches:
            return None
        sensor, satellite, correction, path, row, acquired, processed, collection, tier = (
            part.upper() for part in matches[-1].groups()
        )
        try:
            dates = date.fromisoformat(acquired), date.fromisoformat(processed)
        except ValueError:
            return None
        whole = matches[-1][0].upper()
        place = int(path), int(row)
        return cls(whole, sensor, int(satellite), correction, *place, *dates, int(collection), tier)

    def __str__(self) -> str:
        return self.text

    @property
    def platform(self) -> str:
        return f"landsat-{self.satellite}"

    @property
    def level(self) -> int:
        return int(self.correction[1])

    @property
    def acquisition(self) -> str:
        """What every reprocessing of this scene has in common."""
        return f"L{self.satellite}_{self.path:03}{self.row:03}_{self.acquired:%Y%m%d}"

    @property
    def rank(self) -> tuple[bool, date, int, str]:
        """Higher wins. The text breaks ties, so that the order of arrival never matters."""
        return self.tier != "RT", self.processed, self.collection, self.text.replace("_T2", "_T0")

    @property
    def why_no_thermal(self) -> str | None:
        """Why this kind of product can hold no temperature; None when it can."""
        if self.correction == "L2SR":
            return "it is an L2SR product, which has reflectance but no temperature layers"
        if self.sensor_letter == "O":
            return "it is an OLI-only scene, which has no thermal band"
        if self.sensor_letter == "M":
            return "it is an MSS scene, which has no thermal band"
        return None
