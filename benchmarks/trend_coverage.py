"""How often the trend's 95% interval holds the truth, on synthetic records of several kinds."""

import numpy as np

from benchmarks.harness import table
from sstcore.science.season import YEAR_DAYS
from sstcore.science.trend import fit_trends

RECORDS = 2000


def synthetic_records(
    count: int, years: int, k_per_decade: float, persistence: float, year_k: float = 0.4
) -> tuple[np.ndarray, np.ndarray]:
    """A pass every 16 days. Over half are cloudy, more in winter, and one in 30 leaks cold cloud.

    The water has a lopsided season, warm and cold years of `year_k` that persist, and weather.
    """
    chance = np.random.default_rng(years)
    days = np.datetime64("1990-01-05").astype(float) + np.arange(0, years * 365 - 5, 16)
    angle, shape = days[:, None] * 2 * np.pi / YEAR_DAYS, (len(days), count)
    by_year = chance.normal(0, year_k, (years, count))
    for year in range(1, years):
        by_year[year] = (
            persistence * by_year[year - 1] + (1 - persistence**2) ** 0.5 * by_year[year]
        )
    elapsed = (days - days[0]) / YEAR_DAYS
    water_c = 15 - 6 * np.cos(angle - 0.7) + 0.8 * np.sin(2 * angle) + 0.3 * np.cos(3 * angle)
    water_c = water_c + k_per_decade * elapsed[:, None] / 10 + by_year[elapsed.astype(int)]
    water_c += chance.normal(0, 0.7, shape) - 4 * (chance.random(shape) < 1 / 30)
    return days, np.where(chance.random(shape) < 0.45 - 0.2 * np.cos(angle), water_c, np.nan)


def main() -> None:
    rows = []
    for year_k, persistence in ((0, 0), (0.4, 0), (0.4, 0.3), (0.4, 0.6)):
        row: list[object] = [year_k, persistence]
        for years in (10, 20, 40):
            trends = fit_trends(*synthetic_records(RECORDS, years, 0.3, persistence, year_k))
            held = np.abs(trends.k_per_decade - 0.3) <= trends.margin
            row.append(f"{held.mean():.1%} (±{np.nanmedian(trends.margin):.2f})")
        rows.append(row)
    table(["Years' sigma, K", "Persistence", "10 years", "20 years", "40 years"], rows)


if __name__ == "__main__":
    main()
