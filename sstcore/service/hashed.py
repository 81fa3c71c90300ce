"""JSON documents named by their own hash, which therefore never change and can be cached."""

import hashlib
import json
from typing import Any

from sstcore.errors import StoreError
from sstcore.formats.text import parse_json
from sstcore.runtime.storage import Store


def encode(document: Any) -> tuple[str, bytes]:
    """A document's key and its bytes."""
    data = json.dumps(document, sort_keys=True, separators=(",", ":")).encode()
    return f"documents/{hashlib.sha256(data).hexdigest()[:32]}.json", data


def write_document(store: Store, document: Any) -> str:
    key, data = encode(document)
    store.put(key, data)
    return key


def read_document(store: Store, key: str) -> Any:
    stored = store.get(key)
    if stored is None:
        raise StoreError(
            f"{store.href(key)} is gone. Run `make configure` or send the request again."
        )
    remedy = "It is damaged: delete it and run `make configure`."
    return parse_json(stored.data, store.href(key), remedy, StoreError)
