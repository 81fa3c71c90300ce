import pytest

from infra import cost
from infra.template import ROOT, read_template


def test_the_cost_page_is_what_its_inputs_give():
    assert cost.PAGE.read_text(encoding="utf-8") == cost.page_with_tables(), (
        "run python -m infra.cost --write"
    )


def test_the_cost_of_jobs_by_hand(monkeypatch):
    monkeypatch.setattr(cost, "SECONDS_PER_JOB", 3)
    # 120,000 jobs of 3 s at 1,769 MB are 621,900 GB-seconds, and 60,000 cost a dollar.
    assert cost.monthly_dollars(10_000)["`process`"] == pytest.approx(10.365, abs=0.01)


def test_the_manual_names_every_parameter_and_output():
    template, page = (
        read_template(ROOT / "template.yaml"),
        (ROOT / "docs" / "deploying.md").read_text(),
    )
    assert [
        name for name in (*template["Parameters"], *template["Outputs"]) if f"`{name}`" not in page
    ] == []
