"""The frame that every reader returns: a row per reading."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def readings_frame(
    *,
    time: NDArray[np.datetime64],
    insitu_c: NDArray[np.float64],
    has_clock: Any = True,
    station: Any = "",
    lon: Any = np.nan,
    lat: Any = np.nan,
    wind_ms: Any = np.nan,
    depth_m: Any = np.nan,
    qc: Any = "",
) -> pd.DataFrame:
    """Each is an array, or one value for all. `time` is UTC. An empty `qc` awaits the checks."""
    index = pd.RangeIndex(len(time))
    return pd.DataFrame(
        {
            "station": pd.Series(station, index, object),
            "time": time,
            "lon": lon,
            "lat": lat,
            "insitu_c": insitu_c,
            "wind_ms": wind_ms,
            "qc": pd.Series(qc, index, object),
            "has_clock": has_clock,
            "depth_m": depth_m,
        }
    )


def time_texts(time: "pd.Series[Any]", has_clock: "pd.Series[Any]") -> "pd.Series[Any]":
    """For writing: a daily value keeps its bare date, so that it is not taken for midnight's."""
    if has_clock.all():
        return time
    moments = time.to_numpy("datetime64[s]")
    texts = np.datetime_as_string(moments, timezone="UTC")
    return pd.Series(np.where(has_clock, texts, np.datetime_as_string(moments, "D")), time.index)
