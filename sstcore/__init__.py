"""Sea surface temperature from Landsat. The names below are the whole public API."""

import importlib
from typing import TYPE_CHECKING, Any

from sstcore.errors import InputError, SceneError, SkippedError, ThermoshoreError, TransientError
from sstcore.version import __version__

if TYPE_CHECKING:
    from sstcore.api import open_store, retrieve

__all__ = [
    "InputError",
    "SceneError",
    "SkippedError",
    "ThermoshoreError",
    "TransientError",
    "__version__",
    "open_store",
    "retrieve",
]


def __getattr__(name: str) -> Any:
    """Loads the raster libraries only for those who use them."""
    if name not in ("open_store", "retrieve"):
        raise AttributeError(f"module 'sstcore' has no attribute '{name}'")
    return getattr(importlib.import_module("sstcore.api"), name)
