"""Finds a job's first guess and anchor. The jobs of one scene share each search, and its fault."""

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from sstcore.ancillary.availability import Fetcher
from sstcore.ancillary.field import UncoveredError
from sstcore.ancillary.first_guess import FirstGuess, MissingDayError, load_first_guess
from sstcore.ancillary.guess_files import MISSING
from sstcore.config.aoi import CatalogRef
from sstcore.config.settings import NAMED_ANALYSES, Settings
from sstcore.errors import AncillaryUnavailableError, InputError, ThermoshoreError, TransientError
from sstcore.formats.areas.geometry import stac_bbox
from sstcore.retrieval.area import outline_lonlat
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.signing import BLOB_URL
from sstcore.scenes.source import SceneSource
from sstcore.science.algorithms.model import Algorithm
from sstcore.science.anchoring import OFFSHORE_M
from sstcore.search.named_catalogs import NAMED_CATALOGS, resolve_catalog

_CATALOGS_FILES = ("s3://usgs-landsat/", f"{BLOB_URL}/", "https://landsatlook.usgs.gov/")


@dataclass(frozen=True)
class Lookup:
    """How the search for an analysis ended."""

    source: str
    """The analysis's name, or else the setting that names its files."""
    analysis: FirstGuess | None
    error: ThermoshoreError | None
    rank: int
    provisional: bool

    @property
    def is_fault(self) -> bool:
        """There may well be an analysis, but it could not be had."""
        return bool(self.error and not isinstance(self.error, AncillaryUnavailableError))

    @property
    def is_bad_input(self) -> bool:
        return self.is_fault and not isinstance(self.error, TransientError)


class _Searches:
    def __init__(self, reader: SceneReader) -> None:
        around = reader.geobox.pad(int(OFFSHORE_M / min(reader.pixel_m)) + 1)
        self.fetcher = Fetcher(stac_bbox(outline_lonlat(around)))
        self.of_whole_scene: dict[tuple[str, str], Lookup] = {}


_searches: WeakKeyDictionary[SceneReader, _Searches] = WeakKeyDictionary()


def look_up(
    reader: SceneReader, spec: str, setting: str, bbox: Sequence[float] | None = None
) -> Lookup:
    """Over `bbox`, or over the whole scene and the land near it. A fault is returned."""
    searches = _searches.get(reader) or _searches.setdefault(reader, _Searches(reader))
    source, fetcher = spec if spec in NAMED_ANALYSES else setting, searches.fetcher

    def search(box: Sequence[float]) -> Lookup:
        try:
            found = load_first_guess(
                spec, reader.metadata.acquired, box, fetcher, with_error=bbox is None
            )
        except UncoveredError as error:
            return Lookup(source, None, type(error)(*error.args), 0, False)
        except ThermoshoreError as error:
            may_come = not isinstance(error, MissingDayError) or error.may_yet_appear
            return Lookup(source, None, type(error)(*error.args), MISSING, may_come)
        return Lookup(source, found, None, found.rank, found.provisional)

    if bbox is not None:
        return search(bbox)
    if (spec, source) not in searches.of_whole_scene:
        searches.of_whole_scene[spec, source] = search(fetcher.region)
    return searches.of_whole_scene[spec, source]


def find_reference(
    reader: SceneReader, settings: Settings, asked: Algorithm | None
) -> Lookup | str:
    """The analysis to anchor to, or why none is sought. `asked` is None for `auto`."""
    if settings.anchor == "none":
        return "anchor is none"
    if asked and asked.temperature_kind == "brightness":
        return f"{asked.name} leaves the atmosphere in, so it gives no water temperature"
    if settings.anchor != "auto":
        return _asked_for(look_up(reader, settings.anchor, "anchor"))
    if settings.coefficients or (settings.gain, settings.offset) != (1, 0):
        return "your own fit or correction is anchored only if anchor names an analysis"
    if asked and asked.is_regional:
        return "a regional fit is anchored only if anchor names an analysis"
    why_not = "the scene is from no named online catalog"
    if settings.first_guess:
        found = look_up(reader, settings.first_guess, "first_guess")
        if not (found.analysis and found.analysis.why_not_daily):
            return found
        why_not = f"the first guess {found.analysis.why_not_daily}"
    if _is_from_named_catalog(reader.source):
        return look_up(reader, "oisst", "anchor")
    return f"{why_not}. Set anchor to oisst, or to a daily analysis's file"


def _asked_for(found: Lookup) -> Lookup:
    if found.error and found.is_bad_input:
        raise type(found.error)(f"anchor: {found.error}")
    if found.analysis and found.analysis.why_not_daily:
        raise InputError(
            f"anchor: {found.analysis.name} {found.analysis.why_not_daily}, so it can only be a "
            "first guess. Give a daily analysis, with its date in the file or in its name."
        )
    return found


def _is_from_named_catalog(source: SceneSource) -> bool:
    """A notice, a saved item and a job of an older release name none, so addresses count too."""
    urls = (resolve_catalog(CatalogRef(name)).url.rstrip("/") for name in NAMED_CATALOGS)
    places = (*_CATALOGS_FILES, *(f"{url}/" for url in urls))
    hrefs = source.origin, *source.hrefs()
    return source.catalog is not None or any(href.startswith(places) for href in hrefs)
