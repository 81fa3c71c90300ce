"""In-situ files of any supported kind, as one checked frame."""

import logging
import re
from collections.abc import Sequence
from pathlib import PurePosixPath

import pandas as pd

from sstcore.errors import InputError
from sstcore.formats.tables.files import read_unpacked
from sstcore.runtime.addresses import without_query
from sstcore.validation.insitu import netcdf, stations
from sstcore.validation.insitu.options import ReadOptions
from sstcore.validation.insitu.qc import check_readings
from sstcore.validation.insitu.tabular import read_tabular

log = logging.getLogger(__name__)

_LEVEL_THICKNESS_M = 1.0
_NEAR_SURFACE_M = 5.0
# NDBC names a file by its station, then a letter or digit and the year: 46097h2019.txt.gz.
_NDBC_FILE = re.compile(r"([a-z0-9]{5})(?:[a-z0-9]\d{4}.*|_.*)?", re.IGNORECASE)


def read_insitu(
    hrefs: Sequence[str], options: ReadOptions, buoy_tests: bool = True
) -> pd.DataFrame:
    """Every reading that has a temperature, by station and time, with its `qc` verdict."""
    listed = (
        stations.read_station_list(options.station_list, options.encoding)
        if options.station_list
        else {}
    )
    frames, without_position = [], set()
    for href in hrefs:
        name = without_query(href)
        frame = _read_file(href, name, options)
        if frame["lon"].isna().all():
            without_position |= {s for s in frame["station"].unique() if s.casefold() not in listed}
        frames.append(stations.with_positions(frame, name, options.position, listed))
    if options.position and len(without_position) > 1:
        raise InputError(
            f"--lon and --lat would put {len(without_position)} stations in one place. Add "
            "--station NAME if the files are of one station, or else give --stations."
        )
    return checked(frames, buoy_tests)


def checked(frames: Sequence[pd.DataFrame], buoy_tests: bool) -> pd.DataFrame:
    readings = pd.concat(frames).sort_values(["station", "time"], kind="stable", ignore_index=True)
    readings["qc"] = check_readings(readings, buoy_tests)
    return readings


def _read_file(href: str, name: str, options: ReadOptions) -> pd.DataFrame:
    data = read_unpacked(href)
    stem = PurePosixPath(re.sub(r"(?i)\.gz$", "", name.replace("\\", "/"))).stem
    if data.startswith(netcdf.SIGNATURES):
        frame = netcdf.read_netcdf(data, name, options)
    else:
        frame, is_ndbc = read_tabular(data, name, options)
        if is_ndbc and (match := _NDBC_FILE.fullmatch(stem)):
            stem = match[1].upper()
    frame = frame[frame["insitu_c"].notna()]
    timeless = frame["time"].isna()
    if timeless.all():
        raise InputError(
            f"{name} has no reading with both a time and a water temperature. "
            "Leave it out, or name other columns with --column."
        )
    if timeless.any():
        log.warning("%s: %d readings have no time and are left out.", name, timeless.sum())
    frame = stations.with_names(frame[~timeless], name, options.station, stem)
    return top_level(frame, name)


def top_level(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Of a station that measures at several depths at once, only the shallowest sensor."""
    if frame["depth_m"].nunique() > 1:
        at_once = frame.groupby(["station", "time", "lon", "lat"], dropna=False)["depth_m"]
        deeper = frame["depth_m"] > at_once.transform("min")
        # When its top sensor is silent, a mooring's next one must not stand in for it.
        top_m = frame.groupby("station")["depth_m"].transform("min")
        layered = frame["station"].isin(frame.loc[deeper, "station"].unique())
        deeper |= layered & (frame["depth_m"] > top_m + _LEVEL_THICKNESS_M)
        if deeper.any():
            log.warning("%s: %d readings below the top sensor are left out.", name, deeper.sum())
        frame = frame[~deeper]
    if deep := int((frame["depth_m"] > _NEAR_SURFACE_M).sum()):
        log.warning(
            "%s: %d readings are from below %g m, and may differ from the surface.",
            name,
            deep,
            _NEAR_SURFACE_M,
        )
    return frame.drop(columns="depth_m")
