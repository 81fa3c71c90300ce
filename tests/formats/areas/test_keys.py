import hashlib
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sstcore.errors import InputError
from sstcore.formats.areas.keys import checked_name, safe_key

AWKWARD = [
    *("bay", "Bay", "BAY", "bay ", "b/ay", "b\\ay", "../bay", "..", ".", "", "-bay", "bay\n"),
    *("東京湾", "大阪湾", "خليج", "Bahía", "Bahia", "Bahi\u0301a", "🐟", "con", "\ud800"),
    *("a" * 64, "a" * 65, "a" * 66),
]


@pytest.mark.parametrize("plain", ["bay", "007", "north_pens-2", "wrs-016-037", "a" * 64])
def test_a_plain_id_is_its_own_key(plain):
    assert safe_key(plain) == plain


@pytest.mark.parametrize(
    ("aoi_id", "words"),
    [("Bahía de Cádiz", "bahia-de-cadiz"), ("../../etc", "etc"), ("東京湾", "aoi"), ("nul", "nul")],
)
def test_other_keys_keep_their_stored_form(aoi_id, words):
    assert safe_key(aoi_id) == f"{words}--{hashlib.sha256(aoi_id.encode()).hexdigest()[:16]}"


@given(st.sets(st.text(), max_size=8))
def test_keys_are_safe_and_differ_even_from_ids_that_copy_a_key(more):
    ids = {*AWKWARD, *more}
    ids |= {safe_key(aoi_id) for aoi_id in ids}
    keys = {safe_key(aoi_id) for aoi_id in ids}
    assert len(keys) == len(ids)
    assert all(re.fullmatch("[a-z0-9][a-z0-9_-]{0,63}", key) for key in keys)


def test_names_that_look_alike_get_one_spelling():
    assert checked_name(" Bahi\u0301a\u00a0 Azul\n") == "Bahía Azul"


@pytest.mark.parametrize("name", ["", "  ", "a\x00b", "\x1b[2J", "\ud800", "x" * 201])
def test_unusable_names_are_refused(name):
    with pytest.raises(InputError, match="name"):
        checked_name(name)
