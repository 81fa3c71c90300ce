"""The alarms' expressions, on series in which None is a missing value, as CloudWatch reads them."""

import json
import re
from itertools import pairwise

import numpy as np
import pytest

from infra.template import ROOT, Stack


def alarms(**parameters):
    found = Stack("t", parameters).resources("AWS::CloudWatch::Alarm")
    return {alarm.logical_id: alarm.properties for alarm in found}


def breaches(alarm, **series):
    """In arithmetic and comparisons between series, a missing value counts as 0."""
    functions = {
        "IF": np.where,
        "FILL": lambda values, _: values,
        "DIFF": lambda values: np.array([0, *(b - a for a, b in pairwise(values))]),
    }
    expression, *metrics = alarm["Metrics"]
    assert {metric["Id"] for metric in metrics} == series.keys()
    assert alarm["ComparisonOperator"] == "GreaterThanThreshold"
    values = {name: np.array([value or 0 for value in row]) for name, row in series.items()}
    return list(eval(expression["Expression"], functions, values) > alarm["Threshold"])


def test_every_alarm_mails_when_it_clears_and_none_starts_in_alarm():
    for alarm in alarms().values():
        assert alarm["OKActions"] == alarm["AlarmActions"] == [Stack("t", {}).output("AlarmTopic")]
        assert alarm["TreatMissingData"] == "notBreaching"


def test_new_dead_letters_alarm_and_old_ones_do_not():
    # Nothing; one that SQS moved; quiet; one that a handler sent during a redrive; quiet.
    sent, depth = [None, 0, 0, 1, 0], [None, 1, 1, 1, 1]
    found = breaches(alarms()["DeadLetters"], sent=sent, depth=depth)
    assert found == [False, True, False, True, False]


@pytest.mark.parametrize("hours", [2, 3, 4, 6, 8, 12])
@pytest.mark.parametrize("name", ["DiscoverySilent", "NoticesSilent"])
def test_silence_alarms_after_a_day_and_not_on_a_new_or_paused_stack(name, hours):
    alarm, a_day = alarms(DiscoveryHours=hours)[name], 24 // hours
    heard = {alarm["Metrics"][2]["Id"]: [None, None, 1, None, 0]}
    found = breaches(alarm, schedules=[None, 1, a_day, a_day, a_day], **heard)
    assert found == [False, False, False, True, True]


def test_the_queues_of_searches_and_jobs_have_an_age_alarm():
    by_age = [a for a in alarms().values() if "AgeOfOldest" in a.get("MetricName", "")]
    assert {alarm["Dimensions"][0]["Value"] for alarm in by_age} == {"t-jobs", "t-searches"}
    assert "NoticesSilent" not in alarms(NoticeTopicArn="none")


def test_the_budget_is_optional_and_leaves_the_alarms_their_topic():
    assert Stack("t", {}).resources("AWS::Budgets::Budget") == []
    stack = Stack("t", {"MonthlyBudget": 20})
    (budget,), (policy,) = map(stack.resources, ("AWS::Budgets::Budget", "AWS::SNS::TopicPolicy"))
    assert budget.properties["Budget"]["BudgetLimit"] == {"Amount": "20", "Unit": "USD"}
    (statement,) = policy.properties["PolicyDocument"]["Statement"]
    assert {"budgets", "cloudwatch"} == {s.split(".")[0] for s in statement["Principal"]["Service"]}


def test_the_dashboard_and_the_alarms_name_only_metrics_that_the_handlers_write():
    (board,) = Stack("t", {}).resources("AWS::CloudWatch::Dashboard")
    widgets = json.loads(board.properties["DashboardBody"])["widgets"]
    rows = [row for widget in widgets for row in widget["properties"].get("metrics", [])]
    named = {row[1] for row in rows if row[0] == "Thermoshore"}
    named |= set(re.findall(r"'Thermoshore', 'MetricName': '(\w+)'", str(alarms())))
    source = "".join(path.read_text() for path in (ROOT / "handlers").glob("*.py"))
    outcomes = {"Published", "Unchanged", "Skipped", "Failed"}
    assert named == set(re.findall(r'count\("(\w+)"', source)) | outcomes
