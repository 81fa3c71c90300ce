"""Every published algorithm, by name."""

from sstcore.errors import InputError, nearest_hint
from sstcore.science.algorithms import generalised, indonesia, park_jang, simulated, single_channel
from sstcore.science.algorithms.model import Algorithm

ALGORITHMS: dict[str, Algorithm] = {
    algorithm.name: algorithm
    for family in (park_jang, simulated, generalised, single_channel, indonesia)
    for algorithm in family.ALGORITHMS
}


def find_algorithm(name: str) -> Algorithm:
    try:
        return ALGORITHMS[name.strip().lower()]
    except KeyError:
        raise InputError(
            f"unknown algorithm '{name}'. {nearest_hint(name, ['auto', *ALGORITHMS])} "
            "`thermoshore algorithms` describes them."
        ) from None
