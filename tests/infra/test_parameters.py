import pytest

from infra.operate.parameters import DEFAULTS, parse_parameters
from sstcore.errors import InputError

WANTED = {"AlarmEmail": "a@example.org", "AllowedBuckets": "usgs-landsat,mine"}


@pytest.mark.parametrize(
    "words",
    [
        ["AlarmEmail=a@example.org", "AllowedBuckets=usgs-landsat,mine"],
        ['AlarmEmail="a@example.org" AllowedBuckets=usgs-landsat,mine'],
        [f"ParameterKey={key},ParameterValue={value}" for key, value in WANTED.items()],
        ["file://stack.yaml"],
        ["file://stack.toml", "AlarmEmail=a@example.org"],
    ],
)
def test_every_form_that_sam_takes_is_read(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stack.yaml").write_text("AlarmEmail: a@example.org\n$include: file://stack.toml")
    (tmp_path / "stack.toml").write_text('AllowedBuckets = ["usgs-landsat", "mine"]')
    assert parse_parameters(words) == WANTED


def test_the_defaults_pass():
    assert parse_parameters([f"{key}={value}" for key, value in DEFAULTS.items()]) == DEFAULTS


@pytest.mark.parametrize(
    ("word", "said"),
    [
        ("AlarmEmial=a@example.org", "Did you mean 'AlarmEmail'"),
        ("alarmemail=a@example.org", "Did you mean 'AlarmEmail'"),
        ("Colour=blue", "Choose from: AlarmEmail"),
        ("AlarmEmail", "not Key=Value"),
        ("AlertEmail=nobody", "not of that form"),
        ("AlarmEmail=nobody", "not of that form"),
        ("AlarmEmail=a@example.org,PublicSite=true", "not of that form"),
        ("PublicSite=yes", "one of true, false"),
        ("MaxConcurrency=1", "from 2 to 1000"),
        ("MonthlyBudget=$20", "whole number"),
        ("AllowedBuckets=usgs-landsat,s3://mine", "not of that form"),
        ("file://absent.yaml", "cannot be read"),
    ],
)
def test_a_slip_is_named(word, said):
    with pytest.raises(InputError, match=said):
        parse_parameters([word])
