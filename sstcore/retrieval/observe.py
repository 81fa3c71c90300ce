"""What the satellite saw in a window, unmasked and unsmoothed, for matchups."""

from sstcore.retrieval.zenith import Swath
from sstcore.scenes.metadata import UnusableBandError
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window
from sstcore.science.arrays import Floats

_THERMAL_COLUMNS = {"thermal11": "bt11_c", "thermal12": "bt12_c"}
_SCALED_COLUMNS = {"zenith": "zenith_deg", "tau": "tau", "l_up": "l_up", "l_down": "l_down"}


def observe(reader: SceneReader, rows: slice, cols: slice) -> dict[str, Floats]:
    """Those columns of a matchup table that the scene can fill; NaN at fill."""
    metadata = reader.metadata
    optional = filter(reader.has, ["thermal12", *_SCALED_COLUMNS])
    seen: dict[str, Floats] = {}
    for role, counts in reader.read(["thermal11", *optional], rows, cols).items():
        if role in _SCALED_COLUMNS:
            seen[_SCALED_COLUMNS[role]] = metadata.scaled(role, counts)
            continue
        try:
            seen[_THERMAL_COLUMNS[role]] = metadata.thermal(role).celsius(counts)
            seen[_THERMAL_COLUMNS[role]][counts == reader.bands[role].fill] = float("nan")
        except UnusableBandError:
            if role == "thermal11":
                raise
    if "zenith_deg" not in seen and not metadata.is_off_nadir:
        window = Window(rows.start, cols.start, rows.stop, cols.stop)
        seen["zenith_deg"] = Swath(reader).zenith_deg(window)
    return seen
