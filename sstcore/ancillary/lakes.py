"""The lakes so large that an analysis covers them, and that no one scene shows to be enclosed."""

import numpy as np

from sstcore.science.arrays import Floats, Mask

# West, south, east, north. No box holds any sea.
_BOXES = {
    "the Great Lakes": (-92.5, 41.0, -75.7, 50.4),
    "Winnipeg and Manitoba": (-101.0, 50.0, -96.0, 54.0),
    "Athabasca and Great Slave": (-117.5, 56.0, -101.0, 63.2),
    "Great Bear": (-125.5, 64.6, -117.3, 67.2),
    "Great Salt": (-113.2, 40.6, -111.9, 41.8),
    "Titicaca": (-70.1, -16.7, -68.5, -15.2),
    "Vänern": (12.3, 58.3, 14.2, 59.5),
    "Peipus": (26.9, 57.8, 28.3, 59.1),
    "Ladoga and Onega": (30.6, 59.8, 36.6, 63.0),
    "western Ladoga": (29.7, 60.6, 30.6, 61.8),
    "Van, Urmia and Sevan": (42.2, 37.0, 46.4, 40.7),
    "the Caspian": (46.4, 36.4, 55.0, 47.3),
    "Aral, Balkhash and Issyk-Kul": (57.0, 41.5, 82.5, 47.0),
    "Qinghai": (99.5, 36.5, 100.9, 37.3),
    "Baikal": (103.5, 51.3, 110.2, 56.0),
    "Chad": (13.0, 12.3, 15.4, 14.5),
    "Tana": (36.9, 11.6, 37.7, 12.4),
    "the African Great Lakes": (28.0, -14.6, 36.8, 4.7),
}


def in_large_lake(lon: Floats, lat: Floats) -> Mask:
    """For places that are known to be water."""
    inside = np.zeros(np.shape(lon), bool)
    for west, south, east, north in _BOXES.values():
        inside |= (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
    return inside
