"""USGS product ids, such as LC08_L1TP_041027_20150604_20170226_01_T1."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime

from sstcore.errors import InputError

_PATTERN = re.compile(
    r"L([COTEM])(0[1-9])_(L[12][A-Z]{2})_(\d{3})(\d{3})_(\d{8})_(\d{8})_(0\d)_(T1|T2|RT)",
    re.IGNORECASE | re.ASCII,
)
_DOWNLOAD = "Download the scene's Collection 2 Level-1 or Level-2 product, in its UTM projection."
# Other things that carry a Landsat name, and why each is not read.
_UNUSABLE = {
    r"L[COTEM]0[1-9]_L[12][A-Z]{2}_\d{6}_\d{8}_\d{8}_0\d_A[12]": (
        f"is an Albers product (_A1, _A2), which is not supported. {_DOWNLOAD}"
    ),
    r"L[COTEM]0[1-9]_(?:CU|AK|HI)_\d{6}_\d{8}_\d{8}_(?:0\d|C\d\d_V\d\d)": (
        "is a U.S. Analysis Ready Data (ARD) tile: a mosaic of scenes, without one scene's time "
        f"and angles. {_DOWNLOAD}"
    ),
    r"L[COTEM][1-9]\d{13}[A-Z]{3}\d\d": (
        f"is from before Collection 1, with an outdated thermal calibration. {_DOWNLOAD}"
    ),
}
# Earth Engine's name for a scene is the same without its level and its processing.
_ACQUISITION = r"L[COTEM]0([1-9])_(?:L[12][A-Z]{2}_|CU_|AK_|HI_)?(\d{6})_(\d{8})"
_PRE_COLLECTION = r"L[COTEM]([1-9])(\d{6})(\d{7})[A-Z]{3}\d\d"
SCENE_NAMES = re.compile(
    "|".join([_PATTERN.pattern, *_UNUSABLE, _ACQUISITION]).replace("(?:", "(").replace("(", "(?:"),
    re.IGNORECASE | re.ASCII,
)


def find_acquisition(text: str) -> str | None:
    """The `acquisition` of any kind of Landsat name in the text."""
    found = _acquired(text)
    return found and f"L{found[0]}_{found[1]}_{found[2]:%Y%m%d}"


def _acquired(text: str) -> tuple[str, str, date] | None:
    for pattern, form in ((_ACQUISITION, "%Y%m%d"), (_PRE_COLLECTION, "%Y%j")):
        for satellite, place, day in re.findall(pattern, text, re.IGNORECASE | re.ASCII)[-1:]:
            with suppress(ValueError):
                return satellite, place, datetime.strptime(day, form).date()  # noqa: DTZ007
    return None


def why_unusable(text: str) -> str | None:
    """Why the Landsat product named in the text is not one that can be read."""
    for pattern, reason in _UNUSABLE.items():
        if found := re.search(pattern, text, re.IGNORECASE | re.ASCII):
            return f"{found[0].upper()} {reason}"
    return None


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
                why_unusable(text)
                or f"'{text[:80]}' is no Landsat product id. One looks like "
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

    @classmethod
    def stand_in(cls, name: str) -> "ProductId":
        """For files that have no product id, so that their job has a name to fail under."""
        scene = SCENE_NAMES.search(name)
        satellite, place, day = _acquired(name) or ("0", "000000", date.min)
        text, path, row = scene[0].upper() if scene else name, int(place[:3]), int(place[3:])
        return cls(text, "", int(satellite), "L0", path, row, day, day, 0, "")

    @property
    def is_stand_in(self) -> bool:
        return not self.tier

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
