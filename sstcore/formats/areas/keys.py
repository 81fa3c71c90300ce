"""An AOI's id, which is any text, and its key, which is safe in paths, URLs and STAC ids."""

import hashlib
import re
import unicodedata

from sstcore.errors import InputError
from sstcore.formats.areas.limits import MAX_NAME_CHARACTERS

_KEY_CHARACTERS = 64
_HASH_DIGITS = 16
_PLAIN = re.compile(rf"[a-z0-9][a-z0-9_-]{{0,{_KEY_CHARACTERS - 1}}}")
# An id that looks like another id's key is hashed too, as are the names that Windows reserves.
_RESERVED = re.compile(rf".*--[0-9a-f]{{{_HASH_DIGITS}}}|con|prn|aux|nul|(com|lpt)[0-9]")


def safe_key(aoi_id: str) -> str:
    """A plain lower-case id as it is; any other as its Latin letters and a hash of the whole."""
    if _PLAIN.fullmatch(aoi_id) and not _RESERVED.fullmatch(aoi_id):
        return aoi_id
    digits = hashlib.sha256(aoi_id.encode("utf-8", "surrogatepass")).hexdigest()[:_HASH_DIGITS]
    # Unicode 3.2's table is frozen, so a later Python gives the same key.
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.ucd_3_2_0.normalize("NFKD", aoi_id))
    words = "-".join(re.findall("[A-Za-z0-9]+", unaccented)).lower()
    return f"{words[: _KEY_CHARACTERS - _HASH_DIGITS - 2].rstrip('-') or 'aoi'}--{digits}"


def tidy_name(text: str) -> str:
    """One spelling for names that look the same: composed accents and single spaces."""
    return unicodedata.normalize("NFC", " ".join(text.split()))


def checked_name(text: str) -> str:
    """The tidied name of an AOI or zone, if it can be shown and stored."""
    if len(text.strip()) > MAX_NAME_CHARACTERS:
        raise InputError(
            f"The name {text[:30]!r}… is longer than the limit of {MAX_NAME_CHARACTERS} "
            "characters. Shorten it."
        )
    name = tidy_name(text)
    if not name:
        raise InputError("A name is empty. Give every AOI and zone a name.")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in name):
        raise InputError(f"The name {name!r} holds a control character or broken text. Retype it.")
    return name
