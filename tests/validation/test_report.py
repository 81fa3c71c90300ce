import base64
from html.parser import HTMLParser

import numpy as np
import pytest
import scipy.stats
import statsmodels.api as sm

from sstcore.validation.estimates import estimate_all
from sstcore.validation.matchup_table import read_matchups
from sstcore.validation.report import plots, timelines
from sstcore.validation.report.tables import coverage_verdict
from tests.validation.synthetic_matchups import matchup_frame


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)

    def each(self, name):
        return [attributes for tag, attributes in self.tags if tag == name]


@pytest.fixture
def report(thermoshore, saved, tmp_path):
    def render(table, *flags):
        ran = thermoshore("validate", saved(table), *flags, "--report", tmp_path / "r.html")
        assert (ran.status, ran.err) == (0, "")
        return Page((tmp_path / "r.html").read_text("utf-8"))

    return render


def test_a_full_table_gets_every_figure_in_one_file_and_names_stay_text(report, monkeypatch):
    names = {"S0": "=1+1", "S1": "<u>", "S2": "<script>alert(1)</script>", "S3": "<b>"}
    frame = matchup_frame(200, stations=4).replace({"station": names})
    drawn, draw = {}, plots.zenith_effect
    monkeypatch.setattr(plots, "zenith_effect", lambda p, z: drawn.update(p) or draw(p, z))
    page = report(frame, "--algorithm", "mcsst2")

    subjects = ["In situ", "through time", "T11 − T12", "View zenith", "Wind", "P-P"]
    subjects += ["zenith term", "First guess"]
    for subject, image in zip(subjects, page.each("img"), strict=True):
        assert subject in image["alt"]
        assert base64.b64decode(image["src"].removeprefix("data:image/png;base64,"))[1:4] == b"PNG"
    assert all(link["href"].startswith("#") for link in page.each("a"))
    assert not page.each("script") + page.each("link")
    assert set(names.values()) <= set(page.texts)
    assert not page.each("aside")

    # Park and Jang: the term takes off about 0.75% near nadir, and changes sign near 4°.
    percent, zenith = drawn["mcsst2 against mcsst1"], frame.zenith_deg
    assert percent[zenith < 1].mean() == pytest.approx(-0.75, abs=0.1)
    assert percent[zenith < 3.5].max() < 0 < percent[zenith > 5.5].min()


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize(
    "table",
    [
        "insitu_c,sst_c\n15,15\n",
        "insitu_c,sst_c,first_guess_c,wind_ms\n15,16,,\n15,,14,3\n",
    ],
)
def test_a_bare_table_gets_a_page_that_says_what_is_lacking(table, report):
    assert "No plot against T11 − T12: the table has no bt12_c." in report(table).texts


def test_synthetic_data_is_announced_first_and_no_regional_fit_is_ranked(report):
    page = report("insitu_c,bt11_c,lon,lat,synthetic\n15,14,129,35,TRUE\n")
    assert page.texts[page.texts.index("Thermoshore validation report") - 1].startswith("Synthetic")
    assert "planck" in page.texts
    assert not any("syariz" in text for text in page.texts)


def test_a_timeline_pairs_each_station_s_values_in_order_of_time(saved):
    text = (
        "station,time,insitu_c,sst_c\na,2021-01-01,1,2\nb,2021-03-01,5,6\nb,2021-02-01,3,4\nb,,7,8"
    )
    matchups = read_matchups(str(saved(text)))
    stations = timelines.by_station(matchups, *estimate_all(matchups))
    assert [(name, [*rows.insitu_c], [*rows.satellite_c]) for name, rows in stations] == [
        ("b", [3, 5], [4, 6]),
        ("a", [1], [2]),
    ]


def test_the_p_p_plot_agrees_with_statsmodels():
    errors = np.random.default_rng(0).standard_t(3, 50)
    expected = sm.ProbPlot(scipy.stats.zscore(errors, ddof=1), a=0.5)
    observed, normal = plots.probability_points(errors)
    assert observed == pytest.approx(expected.theoretical_percentiles)
    assert normal == pytest.approx(expected.sample_percentiles)


@pytest.mark.parametrize(
    ("stated", "verdict"), [(0.5, "too small"), (1, "about right"), (2, "larger than needed")]
)
def test_a_stated_sigma_is_judged_against_errors_of_one_kelvin(stated, verdict):
    errors = np.abs(np.random.default_rng(0).normal(size=500))
    assert coverage_verdict((errors < stated).mean(), (errors < 2 * stated).mean(), 500) == verdict
