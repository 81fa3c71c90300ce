import pytest

from sstcore.products.pages import figures
from tests.analysis.report.pages import Page


@pytest.fixture
def drawn(monkeypatch):
    """The figures, which are kept instead of being rendered, as that is most of a report's time."""
    kept = []
    monkeypatch.setattr(figures, "image_bytes", lambda figure: kept.append(figure) or b"")
    return kept


@pytest.fixture
def report(thermoshore, tmp_path, drawn):
    def make(store, *words):
        drawn.clear()
        ran = thermoshore("report", store, "--out", tmp_path / "report.html", *words)
        assert ran.status == 0, ran.err
        return Page(tmp_path / "report.html")

    return make
