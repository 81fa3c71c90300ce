import json

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from sstcore.config import yamltext
from sstcore.config.yamltext import parse_yaml
from sstcore.errors import InputError


@pytest.fixture(autouse=True, params=["CSafeLoader", "SafeLoader"], scope="module")
def with_and_without_libyaml(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(yamltext, "_Parser", getattr(yaml, request.param, yaml.SafeLoader))
        yield


@pytest.mark.parametrize(
    "word", ["no", "On", "007", "0x1F", "12:30", "1_000", "2024-01-01", ".nan"]
)
def test_yaml_1_1s_surprises_stay_text(word):
    assert parse_yaml(f"{word}: {word}", "f") == {word: word}


def test_numbers_booleans_and_nulls():
    values = parse_yaml("[1, -2.5, 1e3, .5, +4, True, false, null, ~, '1', !!str 2]", "f")
    assert repr(values) == "[1, -2.5, 1000.0, 0.5, 4, True, False, None, None, '1', '2']"


def test_text_keys_keep_their_spelling():
    assert parse_yaml("id: 1.10\ngain: 1.10", "f", ["id"]) == {"id": "1.10", "gain": 1.1}


def test_aliases_and_merges_work_and_own_keys_win():
    parsed = parse_yaml("a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}\nc: *a\n---\n", "f")
    assert parsed == {"a": {"x": 1, "y": 2}, "b": {"x": 1, "y": 3}, "c": {"x": 1, "y": 2}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: 'a' is already set on line 1"),
        ("a:\n\tb: 1", "line 2: .*spaces, not tabs"),
        ('a: "C:\\Users\\me"', "single quotes"),
        ("title: Site: north", "line 1: .*quote text"),
        ("a: 1\n---\nb: 2", "line 3: .*second document"),
        ("a: &a [*a]", "no finished &a"),
        ("a: !!python/name:math.pi", "tag"),
        ("[1, 2]: 3", "key must be plain text"),
        ("<<: 3", "merges mappings only"),
        ("a: \x07", "control character"),
        ("[" * 100, "32 levels"),
        (
            "a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(40)),
            "32 levels",
        ),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_yaml(text, "f")


words = st.text(st.characters(min_codepoint=32, max_codepoint=0xD7FF, exclude_characters="<"))


@given(
    st.recursive(
        st.none() | st.booleans() | st.integers(-(10**9), 10**9) | st.floats(-1e30, 1e30) | words,
        lambda inner: st.lists(inner) | st.dictionaries(words, inner),
        max_leaves=10,
    )
)
def test_json_is_read_as_json(value):
    assert parse_yaml(json.dumps(value), "f") == value
