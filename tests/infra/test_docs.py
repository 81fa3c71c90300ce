import pytest

from infra import cost
from infra.template import ROOT, read_template


def test_the_cost_page_is_what_its_inputs_give():
    assert cost.PAGE.read_text(encoding="utf-8") == cost.page_with_tables(), (
        "run python -m infra.cost --write"
    )


def test_the_cost_of_jobs_by_hand(monkeypatch):
    monkeypatch.setattr(cost, "SECONDS_PER_JOB", 3)
    (process,) = (
        f for f in cost.STACK.resources("AWS::Serverless::Function") if f.logical_id == "Process"
    )
    # 80,000 passes, 40,000 of them again as final products, and 40,000 clear ones twice more.
    gb_seconds = 200_000 * 3 * process.properties["MemorySize"] / 1024
    dollars = cost.monthly_dollars(10_000)["`process`, with reruns"]
    assert dollars == pytest.approx(gb_seconds / 60_000, abs=0.01)


def test_the_manual_names_every_parameter_and_output():
    template, page = (
        read_template(ROOT / "template.yaml"),
        (ROOT / "docs" / "deploying.md").read_text(),
    )
    assert [
        name for name in (*template["Parameters"], *template["Outputs"]) if f"`{name}`" not in page
    ] == []
