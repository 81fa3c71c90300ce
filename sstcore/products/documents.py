"""The store's JSON documents."""

import json
from datetime import UTC, datetime
from typing import Any

from sstcore.errors import StoreError
from sstcore.products.layout import FORMAT_VERSION

Document = dict[str, Any]


class DamagedDocumentError(StoreError):
    """A document is not the JSON that Thermoshore wrote."""

    def __str__(self) -> str:
        return (
            f"{self.args[0]} is damaged, or was not written by Thermoshore. Move it away and run "
            "`thermoshore reindex`, or choose another folder."
        )


def encode(document: Document) -> bytes:
    return json.dumps(document, allow_nan=False, indent=1).encode()


def decode(data: bytes, href: str) -> Document:
    try:
        document: Document = json.loads(data)
        version = document.get("properties", document)["thermoshore:format_version"]
        newer = version > FORMAT_VERSION
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise DamagedDocumentError(href) from error
    if newer:
        raise StoreError(f"{href} has format version {version}. Upgrade Thermoshore to use it.")
    return document


def timestamp(moment: datetime | None = None) -> str:
    """Of one length, so that the order of the text is the order in time."""
    return f"{(moment or datetime.now(UTC)).astimezone(UTC):%Y-%m-%dT%H:%M:%S.%fZ}"
