import pytest

from sstcore.analysis.report.wording import UNITS, listed

C, F = UNITS["c"], UNITS["f"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (F.temperature(100), "212.0 °F"),
        (F.temperature(-40, 0.5), "−40.0 ± 0.9 °F"),
        (F.between(0, 10), "32.0 to 50.0 °F"),
        (F.change(-1, 1), "−1.8 ± 1.8 °F"),
        (F.size(-5), "9.0 °F"),
        (F.limit(F.level(21.25)), "70.25 °F"),
        (F.reworded("0.50 K above, or -0.10 K a decade"), "0.90 °F above, or −0.18 °F a decade"),
        (C.change(-0.04), "0.0 °C"),
        (C.temperature(3, 0.01), "3.0 ± 0.1 °C"),
        (C.temperature(3, float("nan")), "3.0 °C"),
    ],
)
def test_only_a_temperature_takes_the_32(text, expected):
    assert text == expected


def test_a_long_list_is_cut():
    assert [listed(names) for names in ("a", "ab", "abc")] == ["a", "a and b", "a, b and c"]
    assert listed("abcdefg") == "a, b, c, d and 3 more"
