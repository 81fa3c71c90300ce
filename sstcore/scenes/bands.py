"""Which file plays which role, for each sensor, collection and level."""

from dataclasses import dataclass

from sstcore.scenes.product_id import ProductId

_OLI_BANDS = {"green": 3, "red": 4, "nir": 5, "swir": 6}
_TM_BANDS = {"green": 2, "red": 3, "nir": 4, "swir": 5}
LEVEL2_FILL = -9999


@dataclass(frozen=True)
class Band:
    suffix: str
    """The end of its USGS file name."""
    dtype: str = "uint16"
    fill: int = 0
    scale: float | None = None
    """Fixed by the product's definition; None when the metadata gives it."""

    @property
    def mtl_name(self) -> str:
        return f"BAND_{self.suffix.removeprefix('SR_').removeprefix('B')}"


def thermal_band_name(product: ProductId) -> str:
    """The 11 µm band. Of Landsat 7's two gains, the low one never saturates."""
    return {7: "B6_VCID_1", 4: "B6", 5: "B6"}.get(product.satellite, "B10")


def bands_of(product: ProductId) -> dict[str, Band]:
    """Every role that this kind of product can fill."""
    has_tirs = product.satellite >= 8
    bands = {"qa": Band("BQA" if product.collection == 1 else "QA_PIXEL", fill=1)}
    if not (has_tirs and product.sensor_letter == "T"):
        prefix = "SR_B" if product.level == 2 else "B"
        for role, number in (_OLI_BANDS if has_tirs else _TM_BANDS).items():
            bands[role] = Band(f"{prefix}{number}")
    if product.level == 2:
        for role, layer, scale in (
            ("thermal11", "TRAD", 1e-3),
            ("l_up", "URAD", 1e-3),
            ("l_down", "DRAD", 1e-3),
            ("tau", "ATRAN", 1e-4),
            ("emissivity", "EMIS", 1e-4),
            ("st_qa", "QA", 1e-2),
        ):
            bands[role] = Band(f"ST_{layer}", "int16", LEVEL2_FILL, scale)
        bands["st"] = Band("ST_B10" if has_tirs else "ST_B6", scale=0.00341802)
        return bands
    bands["thermal11"] = Band(thermal_band_name(product))
    if has_tirs:
        bands["thermal12"] = Band("B11")
    if product.collection > 1:
        bands["zenith"] = Band("VZA", "int16", scale=1e-2)
    return bands
