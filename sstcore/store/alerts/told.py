"""What `thermoshore run` has said, so that it names an alert once, even if it is interrupted."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from sstcore.config.aoi import Aoi
from sstcore.runtime import threads
from sstcore.runtime.storage import ConflictError, Store, Stored
from sstcore.store.alerts.judging import Findings, alerts_of_products
from sstcore.store.commit import attempts
from sstcore.store.layout import FORMAT_VERSION, decode, encode, told_key
from sstcore.store.outcome import Outcome
from sstcore.store.watch import read_watch


class Teller:
    """New products are judged when the run ends, by which time their passes are whole."""

    def __init__(self, store: Store, aois: Iterable[Aoi]) -> None:
        self._store, distinct = store, list(dict.fromkeys(aois))
        watches = threads.each("files", lambda aoi: read_watch(store, aoi.key), distinct)
        pairs = zip(distinct, watches, strict=True)
        self._watched = {aoi.id: (aoi, watch.alerts) for aoi, watch in pairs if watch.alerts}

    def note(self, outcome: Outcome) -> None:
        if outcome.status == "published" and outcome.key and outcome.aoi in self._watched:
            aoi, _ = self._watched[outcome.aoi]
            self._update(aoi, owed={outcome.key}, settled=set(), told=set())

    def tell(self, say: Callable[[Findings], None]) -> None:
        for aoi, rules in self._watched.values():
            _, owed, told = self._read(aoi)
            if owed:
                findings = alerts_of_products(self._store, aoi, rules, owed)
                findings.alerts = [alert for alert in findings.alerts if alert.id not in told]
                say(findings)
                self._update(aoi, set(), settled=owed, told={a.id for a in findings.alerts})

    def _read(self, aoi: Aoi) -> tuple[Stored | None, set[str], set[str]]:
        """The keys of the items that are yet to be judged, and the ids of the alerts told."""
        stored = self._store.get(told_key(aoi.key))
        document = decode(stored.data, self._store.href(told_key(aoi.key))) if stored else {}
        return stored, set(document.get("owed", [])), set(document.get("told", []))

    def _update(self, aoi: Aoi, owed: set[str], settled: set[str], told: set[str]) -> None:
        for _ in attempts(self._store.href(told_key(aoi.key))):
            stored, was_owed, was_told = self._read(aoi)
            document = {
                "thermoshore:format_version": FORMAT_VERSION,
                "owed": sorted((was_owed | owed) - settled),
                "told": sorted(was_told | told),
            }
            with suppress(ConflictError):
                self._store.replace(told_key(aoi.key), encode(document), stored)
                return
