import numpy as np
import pytest

from sstcore.science.sensors import SENSORS
from studies import k1k2_offsets
from studies.bands import WAVELENGTHS_UM, black_body


@pytest.mark.parametrize("platform", SENSORS)
def test_the_products_offset_is_what_the_response_gives(bands, platform):
    band = bands.get(f"{platform} band 6") or bands[f"{platform} band 10"]
    assert SENSORS[platform].k1k2_offset_k == pytest.approx(k1k2_offsets.offset_k(band), abs=0.01)


@pytest.mark.parametrize(
    ("name", "above_usgs_k"),
    [("landsat-5 band 6", 0.36), ("landsat-7 band 6", -0.02), ("landsat-8 band 10", 0.12)],
)
def test_offsets_match_those_seen_against_usgs_surface_temperature(bands, name, above_usgs_k):
    assert k1k2_offsets.offset_k(bands[name]) == pytest.approx(above_usgs_k, abs=0.03)


def test_plancks_law_gives_the_tabulated_radiance():
    at_10_um = np.interp(10, WAVELENGTHS_UM, black_body(np.array(300.0)))
    assert at_10_um == pytest.approx(9.924, abs=0.001)


def test_the_command_reports_every_band(bands, capsys):
    k1k2_offsets.main()
    printed = capsys.readouterr().out
    assert len(bands) == 7
    assert all(name in printed for name in bands)
