"""Names for the kinds of array that the science passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Counts: TypeAlias = NDArray[np.integer[Any]]
Values: TypeAlias = Any
"""A float or an array of floats. Formulas take either, and keep its precision."""
