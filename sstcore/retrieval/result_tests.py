"""The tests that need the retrieved temperature. Each raises flags, or lowers the quality."""

from dataclasses import dataclass

import numpy as np

from sstcore.retrieval.guess import GuessGrid
from sstcore.retrieval.screening import Flags, Screened, raise_flag
from sstcore.scenes.window import Window
from sstcore.science import cloud_tests
from sstcore.science.arrays import Floats, Mask, Values
from sstcore.science.flags import NOT_WATER, Flag, Quality


@dataclass(frozen=True)
class ResultTests:
    window: Window
    screened: Screened
    flags: Flags
    celsius: Floats

    def range(self, wanted: Mask, variance: Values) -> None:
        celsius, (freezing_c, hottest_c) = self.celsius, cloud_tests.WATER_RANGE_C
        odd = wanted & ~((celsius >= freezing_c) & (celsius <= hottest_c))
        if not odd.any():
            return
        # Noise takes freezing water below its limit, and a cut there would bias the rest.
        sigmas = (freezing_c - celsius) / np.minimum(np.sqrt(variance), cloud_tests.WIDEST_SIGMA_K)
        is_land = self.flags & Flag.LAND != 0
        plausible = (sigmas < cloud_tests.BELOW_FREEZING_SIGMAS) & (celsius <= hottest_c)
        plausible |= is_land & (np.abs(celsius) <= cloud_tests.LAND_LIMIT_C)
        raise_flag(self.flags, Flag.IMPLAUSIBLE, odd & ~plausible)
        frozen = odd & ~is_land & (sigmas > cloud_tests.BELOW_FREEZING_SIGMAS - 1)
        self.screened.lower(self.window, Quality.WORST_QUALITY, frozen)

    def against(self, guess_c: Floats, guess: GuessGrid) -> None:
        flags, colder_k = self.flags, guess_c - self.celsius
        cold = (colder_k > cloud_tests.BELOW_GUESS_AMONG_CLOUD_K) & (flags & NOT_WATER == 0)
        if cold.any():
            cold &= guess.measured(self.window)
            raise_flag(flags, Flag.COLD_OUTLIER, cold & (colder_k > cloud_tests.BELOW_GUESS_K))
            self.screened.lower(
                self.window, Quality.WORST_QUALITY, cold & (flags & Flag.CLOUDY_AREA != 0)
            )
