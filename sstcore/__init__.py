"""Sea surface temperature from Landsat. The names below are the whole public API."""

from typing import TYPE_CHECKING, Any

from sstcore.errors import InputError, SceneError, SkippedError, ThermoshoreError, TransientError
from sstcore.version import __version__

if TYPE_CHECKING:
    from sstcore.api import retrieve

__all__ = [
    "InputError",
    "SceneError",
    "SkippedError",
    "ThermoshoreError",
    "TransientError",
    "__version__",
    "retrieve",
]


def __getattr__(name: str) -> Any:
    """Loads the raster libraries only for those who retrieve."""
    if name != "retrieve":
        raise AttributeError(f"module 'sstcore' has no attribute '{name}'")
    from sstcore.api import retrieve

    return retrieve
