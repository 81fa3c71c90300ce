"""Synthetic matchup tables with known coefficients."""

import numpy as np
import pandas as pd

TRUE_MCSST = {"a1": 1.02, "a2": 2.3, "a4": -0.6}


def matchup_frame(rows=600, stations=12, cloudy=0.0, noise_k=0.2, truth=None, seed=1):
    """`truth` gives the water's temperature from the clear-sky columns; by default TRUE_MCSST."""
    random = np.random.default_rng(seed)
    bt11_c = random.uniform(4, 26, rows)
    frame = pd.DataFrame(
        {
            "station": [f"S{number}" for number in random.integers(stations, size=rows)],
            "time": np.datetime64("2016-01-01") + np.sort(random.integers(2900, size=rows)),
            "lon": 129.5,
            "lat": 35.7,
            "bt11_c": bt11_c,
            "bt12_c": bt11_c - 0.04 * bt11_c - random.uniform(0.1, 1.3, rows),
            "zenith_deg": random.uniform(0, 8.5, rows),
            "first_guess_c": bt11_c + 2.5 + random.normal(0, 1, rows),
            "wind_ms": random.gamma(3, 1.8, rows),
        }
    )
    frame["dt"] = frame.bt11_c - frame.bt12_c
    frame["slant"] = 1 / np.cos(np.radians(frame.zenith_deg)) - 1
    water = frame.eval(truth or "{a1} * bt11_c + {a2} * dt + {a4}".format(**TRUE_MCSST))
    frame["insitu_c"] = water + random.normal(0, noise_k, rows)
    # Cloud cools both bands, and thin cloud cools band 11 the more.
    cooling = random.uniform(3, 25, rows) * (random.permutation(rows) < cloudy * rows)
    frame["bt11_c"] -= cooling
    frame["bt12_c"] -= cooling * random.uniform(1, 1.1, rows)
    return frame.drop(columns=["dt", "slant"])
