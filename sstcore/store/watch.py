"""An AOI's alert rules, mixing zone and licence, kept beside its collection."""

from sstcore.config.watch import Watch
from sstcore.runtime.storage import Store
from sstcore.store.layout import FORMAT_VERSION, DamagedDocumentError, decode, encode, watch_key


def read_watch(store: Store, aoi_key: str) -> Watch:
    """As it was last configured. With no file there is no rule and no mixing zone."""
    key = watch_key(aoi_key)
    stored = store.get(key)
    if stored is None:
        return Watch()
    try:
        return Watch.from_document(decode(stored.data, store.href(key)))
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise DamagedDocumentError(store.href(key)) from error


def write_watch(store: Store, aoi_key: str, watch: Watch) -> None:
    key = watch_key(aoi_key)
    stored = store.get(key)
    document = {"thermoshore:format_version": FORMAT_VERSION, **watch.to_document()}
    data = encode(document | {"licence": watch.licence})
    if stored.data != data if stored else watch != Watch():
        store.put(key, data)
