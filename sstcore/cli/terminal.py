"""Text that suits the terminal, whatever its encoding and its shell."""

import codecs
import io
import os
import shlex
import subprocess
import sys
import unicodedata

_SPELLED = "thermoshore-spelled"
_PLAIN = {
    "°": "deg",
    "±": "+/-",
    "−": "-",
    "–": "-",
    "—": "-",
    "×": "x",
    "·": ".",
    "µ": "u",
    "≥": ">=",
    "≤": "<=",
    "≈": "~",
    "→": "->",
    "σ": "sigma",
    "τ": "tau",
    "ε": "epsilon",
    "θ": "theta",
    "∂": "d",
    "Δ": "delta",
    "‘": "'",
    "’": "'",
    "“": '"',
    "”": '"',
}


def print_any_text() -> None:
    """Redirected on Windows, a stream is cp1252, which lacks even the minus sign."""
    codecs.register_error(_SPELLED, _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELLED)


def command_line(*words: str) -> str:
    """To be pasted into the user's shell. Windows' knows no single quotes."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _spell(error: UnicodeError) -> tuple[str, int]:
    """In plain letters if there are any, and else as its escape, so that names stay distinct."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    unaccented = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    escape = letter.encode("ascii", "backslashreplace").decode()
    return _PLAIN.get(letter) or unaccented or escape, error.start + 1
