"""Where the viewer's optional base map comes from."""

import logging
import os
import re

URL_VARIABLE, CREDIT_VARIABLE = "THERMOSHORE_BASE_MAP_URL", "THERMOSHORE_BASE_MAP_CREDIT"
_OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_OPENSTREETMAP_CREDIT = {
    "credit": "© OpenStreetMap contributors",
    "creditUrl": "https://www.openstreetmap.org/copyright",
}
_ADDRESS = re.compile(r"(?P<origin>https?://(?P<host>[\w.-]+)(:\d+)?)/\S+", re.ASCII)

logger = logging.getLogger(__name__)


def base_map() -> dict[str, str] | None:
    """The page's settings for it. A faulty address costs the base map, and never a run."""
    url = os.environ.get(URL_VARIABLE, "").strip() or _OPENSTREETMAP
    if url.lower() == "none":
        return None
    address = _ADDRESS.fullmatch(url)
    if not (address and all(part in url for part in ("{z}", "{x}", "{y}"))):
        logger.warning(
            "%s is no address of tiles, so the viewer has no base map. Give one like %s, or none.",
            URL_VARIABLE,
            _OPENSTREETMAP,
        )
        return None
    credit = _OPENSTREETMAP_CREDIT if url == _OPENSTREETMAP else {"credit": f"© {address['host']}"}
    if own := os.environ.get(CREDIT_VARIABLE):
        credit = credit | {"credit": own}
    return {"url": url, **address.groupdict(), **credit}
