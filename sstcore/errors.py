"""Every error that Thermoshore raises on purpose. A message is one line: cause, then remedy."""

import difflib
import errno
import importlib.util
from collections.abc import Iterable


class ThermoshoreError(Exception):
    """A fault that a retry alone will not cure, unless it is a `TransientError`."""


class InputError(ThermoshoreError):
    """An argument, setting or file of the user's is wrong. The command exits with 2."""


class SceneError(ThermoshoreError):
    """A scene is damaged, or lacks what the retrieval needs."""


class NotFoundError(ThermoshoreError):
    """A file, object or catalog item does not exist."""


class AccessError(ThermoshoreError):
    """Credentials are missing, or the service refused them."""


class StoreError(ThermoshoreError):
    """The store cannot be read or written, or refuses this product."""


class TransientError(ThermoshoreError):
    """A passing fault, such as a time-out, a 429 or a 5xx: try again."""


class AncillaryUnavailableError(ThermoshoreError):
    """No first guess or atmosphere exists for the scene's time and place."""


class SkippedError(ThermoshoreError):
    """There is nothing to retrieve, as under full cloud. A store records it as a skip."""


def describe_os_error(error: OSError) -> str:
    full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    remedy = "Free some disk space" if full else "Check the path and its permissions"
    place = f"{error.filename}: " if error.filename else ""
    return f"{place}{error.strerror or error}. {remedy}, then run again."


def nearest_hint(word: str, choices: Iterable[str]) -> str:
    """A sentence that names the choice nearest to a mistyped word, or else all the choices."""
    known = sorted(choices)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(known)}."


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Refuse, naming the extra to install, unless all `modules` can be imported."""
    missing = [name for name in modules if importlib.util.find_spec(name) is None]
    if missing:
        raise InputError(
            f"{purpose} needs {', '.join(missing)}. Install the extra thermoshore[{extra}]: "
            f"in a clone, pip install '.[{extra}]'."
        )
