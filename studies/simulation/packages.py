"""The PyPI packages that carry the band model, the profiles and water's refractive index."""

from importlib import metadata
from pathlib import Path


def packaged_file(package: str, name: str) -> Path:
    """Found without importing the package, so that none of its dependencies is needed."""
    try:
        return Path(str(metadata.distribution(package).locate_file(f"{package}/{name}")))
    except metadata.PackageNotFoundError:
        raise SystemExit(f"{package} is not installed: see studies/README.md.") from None
