"""One rule met on one pass, and its name, its JSON and its words."""

import hashlib
import json
import unicodedata
from dataclasses import dataclass
from datetime import datetime, timedelta

from sstcore.config.watch import Rule
from sstcore.formats.stac import Document, timestamp
from sstcore.store.catalogs import viewer_link
from sstcore.store.published import StoredItem
from sstcore.store.zones import WHOLE_AOI

# SNS refuses a subject of 100 characters, and any that is not one line of printable ASCII.
_SUBJECT_CHARACTERS = 99
_PATHS, _PATH_1_LON = 233, -64.6
_KINDS = {
    "skin": "This is the temperature of the very surface, and deeper water may differ.",
    "buoy-depth": "This is the temperature near the surface, and deeper water may differ.",
    "brightness": "This is not corrected for the atmosphere, and the water is likely warmer.",
}


def place_name(aoi: str, zone: str | None) -> str:
    return f"'{zone}' in '{aoi}'" if zone else f"'{aoi}'"


@dataclass(frozen=True)
class Alert:
    rule: Rule
    item: StoredItem
    time: datetime
    value: float
    """The mean in °C; for an anomaly rule, its difference from the usual in kelvin."""
    uncertainty_k: float
    mean_c: float
    seen_fraction: float
    usual_looks: int | None = None

    @property
    def zone(self) -> str:
        return self.rule.zone or WHOLE_AOI

    @property
    def id(self) -> str:
        """The same for every scene and version of the pass.

        A pass can straddle midnight in UTC, but not where its path crosses the equator.
        """
        path = int(self.item.own("wrs_path"))
        lon = (_PATH_1_LON - (path - 1) * 360 / _PATHS + 180) % 360 - 180
        day = self.time + timedelta(hours=lon / 15)
        rule = hashlib.sha256(json.dumps([self.rule.zone, str(self.rule)]).encode()).hexdigest()
        satellite = self.item.properties["platform"].replace("landsat-", "L")
        return f"{self.item.document['collection']}/{satellite}_{path:03}_{day:%Y%m%d}/{rule[:16]}"

    def to_json(self) -> Document:
        return {
            "aoi": self.item.aoi,
            "zone": self.zone,
            "time": timestamp(self.time),
            "rule": str(self.rule),
            "value": self.value,
            "uncertainty_k": self.uncertainty_k,
            "item": self.item.store.href(self.item.key),
            "threshold": self.rule.threshold,
            "seen_fraction": round(self.seen_fraction, 2),
        }

    @property
    def is_close(self) -> bool:
        """Whether the true value could well lie on the threshold's other side."""
        return self.rule.margin_k(self.value) < self.uncertainty_k

    @property
    def finding(self) -> str:
        """Such as "21.6 ± 0.4 °C, above 21 °C"."""
        rule, side = self.rule, "above" if self.rule.is_upper else "below"
        if rule.is_anomaly:
            return f"{self._amount()}, {side} {rule.threshold:+.10g} °C"
        return f"{self._amount()}, {side} {rule.threshold:.10g} °C"

    def line(self) -> str:
        close = " (within its uncertainty)" if self.is_close else ""
        return f"{self.time:%Y-%m-%d %H:%M}  {self.item.aoi}  {self.zone}  {self.finding}{close}"

    def map_address(self, site: str) -> str:
        address = {"aoi": self.item.document["collection"], "scene": self.item.key.split("/")[-2]}
        zone = {"zone": self.rule.zone} if self.rule.zone else {}
        return str(viewer_link(site, **address, **zone)["href"])

    def subject(self) -> str:
        """Names that ASCII cannot spell are left to the message."""
        sign = "+" if self.rule.is_anomaly else ""
        what = f"{self.value:{sign}.1f} C{' from usual' if self.rule.is_anomaly else ''}"
        test = "synthetic " if self.item.own("synthetic") else ""
        head = f"Thermoshore {test}alert: {what} on {self.time:%Y-%m-%d}"
        names = [_ascii(self.rule.zone or ""), _ascii(self._title) or _ascii(self.item.aoi)]
        whole = " at ".join(filter(None, [head, ", ".join(filter(None, names))]))
        if len(whole) <= _SUBJECT_CHARACTERS:
            return whole
        return f"{whole[: _SUBJECT_CHARACTERS - 3]}..."

    def message(self) -> str:
        """A few plain sentences, to which the sender adds the way to the map."""
        rule, platform = self.rule, self.item.properties["platform"].replace("landsat-", "Landsat ")
        when = f"{self.time.day} {self.time:%B %Y} at {self.time:%H:%M} UTC"
        limit = f"{rule.threshold:{'+' if rule.is_anomaly else ''}.10g} °C"
        news = [
            "This comes from a synthetic scene, and is no measurement."
            if self.item.own("synthetic")
            else "",
            f"On {when}, the water of {place_name(self._title, rule.zone)} was {self._amount()}.",
            f"That is {'above' if rule.is_upper else 'below'} the alert's threshold of {limit}"
            + (", but by less than the uncertainty." if self.is_close else "."),
            f"It averaged {self.mean_c:.1f} °C, where {self.mean_c - self.value:.1f} °C is usual "
            f"for the date, going by {self.usual_looks:,} looks."
            if self.usual_looks
            else "",
        ]
        cautions = [
            f"{platform} saw {self.seen_fraction:.0%} of this water clearly.",
            "The ± is one standard deviation.",
            _KINDS[self.item.own("temperature_kind")],
            "A look comes every eight days at best, so silence is no all-clear.",
        ]
        return f"{' '.join(filter(None, news))}\n\n{' '.join(cautions)}"

    @property
    def _title(self) -> str:
        return str(self.item.own("aoi_title") or self.item.aoi)

    def _amount(self) -> str:
        """With enough decimals that the value is seen to be past the threshold."""
        margins = ((n, self.rule.margin_k(round(self.value, n))) for n in (1, 2))
        decimals = next((n for n, margin_k in margins if margin_k > 0), 3)
        spread = f"± {max(self.uncertainty_k, 0.1):.1f} °C"
        if self.rule.is_anomaly:
            side = "warmer" if self.value > 0 else "colder"
            return f"{abs(self.value):.{decimals}f} {spread} {side} than usual"
        return f"{self.value:.{decimals}f} {spread}"


def _ascii(name: str) -> str:
    """Without its accents; empty if other letters would be lost."""
    bare = [c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)]
    if any(c.isalpha() and not c.isascii() for c in bare):
        return ""
    return " ".join("".join(c if " " <= c <= "~" else " " for c in bare).split())
