"""A small loopback STAC API with paging, and with the faults that real ones have.

    with StacApi([landsat_item(product_id, bbox)], page_size=2) as api:
        api.fail(503, times=2, path="/search")    # see tests.support.http
        api.next_link = "repeats"
        search_scenes(CatalogRef(api.url), ...)

Like PostGIS it compares geometries on a plane, and like Planetary Computer it refuses a box that
runs past ±180°.
"""

import json
from datetime import UTC, datetime
from urllib.parse import parse_qsl, urlencode

import shapely
from shapely.geometry import mapping, shape

from tests.support.http import Server, json_reply

NEXT_LINKS = {
    "sound": "on every page but the last",
    "trailing": "also on the last filled page, as on Earth Search",
    "relative": "sound, with a relative href",
    "merging": "sound, with only the token in its body, to be merged",
    "repeats": "leads to the first page again",
    "dead": "leads to a 404",
    "empty": "leads to an empty page",
    "skips": "jumps over a page",
    "malformed": "has no href",
    "missing": "is left out",
}


def landsat_item(product_id, bbox=(-74, 40, -72, 42), *, folder=None, time="15:30:00", **members):
    """A lean item like LandsatLook's. `members` replace its own, such as `id` or `geometry`."""
    folder = folder or f"s3://usgs-landsat/{product_id}"
    day = product_id.split("_")[3]
    if "_L2" in product_id:
        collection, files = "landsat-c2l2-st", {"lwir11": "ST_B10.TIF", "TRAD": "ST_TRAD.TIF"}
    else:
        collection, files = "landsat-c2l1", {"lwir11": "B10.TIF", "lwir12": "B11.TIF"}
    files |= {"qa_pixel": "QA_PIXEL.TIF", "MTL.txt": "MTL.txt"}
    return {
        "type": "Feature",
        "stac_version": "1.0.0",
        "id": product_id,
        "collection": collection,
        "bbox": list(bbox),
        "geometry": json.loads(json.dumps(mapping(shapely.box(*bbox)))),
        "properties": {"datetime": f"{day[:4]}-{day[4:6]}-{day[6:]}T{time}Z"},
        "assets": {key: {"href": f"{folder}/{product_id}_{name}"} for key, name in files.items()},
        "links": [],
        **members,
    }


class StacApi(Server):
    """`items`, `page_size`, `next_link` (see NEXT_LINKS) and `counts` may change at any time."""

    def __init__(self, items=(), page_size=100, next_link="sound", counts=True, method="POST"):
        super().__init__()
        self.items = list(items)
        self.page_size = page_size
        self.next_link = next_link
        self.counts = counts
        self.method = method
        self.searches = []

    def respond(self, request):
        match request.path.strip("/").split("/"):
            case [""]:
                return json_reply(self._landing_page())
            case ["search"] if request.method == self.method:
                return self.search(_parameters(request))
            case ["collections", name] if name in self._collections():
                links = [{"rel": "root", "href": self.url}]
                return json_reply({"type": "Collection", "id": name, "links": links})
            case ["collections", name, "items", item_id]:
                for item in self._matching({"collections": [name], "ids": [item_id]}):
                    return json_reply(self._served(item))
        return json_reply({"code": "NotFound", "description": "Not Found"}, 404)

    def _collections(self):
        usual = {"landsat-c2l1", "landsat-c2l2-st", "landsat-c2-l2"}
        return usual | {item.get("collection") for item in self.items}

    def _landing_page(self):
        return {
            "type": "Catalog",
            "stac_version": "1.0.0",
            "id": "loopback",
            "description": "A STAC API for tests",
            "conformsTo": [f"https://api.stacspec.org/v1.0.0/{c}" for c in ("core", "item-search")],
            "links": [
                {"rel": "self", "href": self.url},
                {"rel": "search", "href": f"{self.url}/search", "method": self.method},
            ],
        }

    def search(self, search):
        self.searches.append(search)
        west, south, east, north = search.get("bbox", (0, 0, 0, 0))
        if not (-180 <= west <= east <= 180 and -90 <= south <= north <= 90):
            return json_reply({"description": "Bounding box must be within ±180, ±90"}, 400)
        matching = self._matching(search)
        size = min(int(search.get("limit", 10)), self.page_size)
        first = int(search.get("token", 0))
        features = [self._served(item) for item in matching[first : first + size]]
        page = {"type": "FeatureCollection", "features": features, "links": []}
        if self.counts:
            page["numberMatched"] = len(matching)
        if first + size < len(matching) or (features and self.next_link == "trailing"):
            page["links"] = self.next_links(search, first + size, size)
        return json_reply(page)

    def next_links(self, search, token, size):
        style = self.next_link
        assert style in NEXT_LINKS
        token = {"repeats": 0, "empty": 10**9, "skips": token + size}.get(style, token)
        href = f"{self.url}/{'dead' if style == 'dead' else 'search'}"
        link = {"rel": "next", "href": "search" if style == "relative" else href}
        following = {**search, "token": token}
        if self.method == "GET":
            flat = {
                k: ",".join(map(str, v)) if type(v) is list else v for k, v in following.items()
            }
            link["href"] += f"?{urlencode(flat)}"
        elif style == "merging":
            link |= {"method": "POST", "body": {"token": token}, "merge": True}
        else:
            link |= {"method": "POST", "body": following}
        return {"missing": [], "malformed": [{"rel": "next"}]}.get(style, [link])

    def _matching(self, search):
        items = sorted(self.items, key=lambda item: (_time(item), item["id"]), reverse=True)
        for parameter, member in (("ids", "id"), ("collections", "collection")):
            if parameter in search:
                items = [item for item in items if item.get(member) in search[parameter]]
        if "datetime" in search:
            start, _, end = search["datetime"].partition("/")
            end = end or start
            items = [i for i in items if start == ".." or _time(i) >= datetime.fromisoformat(start)]
            items = [i for i in items if end == ".." or _time(i) <= datetime.fromisoformat(end)]
        if "bbox" in search or "intersects" in search:
            area = shapely.box(*search["bbox"]) if "bbox" in search else shape(search["intersects"])
            items = [i for i in items if i["geometry"] and shape(i["geometry"]).intersects(area)]
        return items

    def _served(self, item):
        href = f"{self.url}/collections/{item.get('collection')}/items/{item['id']}"
        links = [link for link in item.get("links", []) if link["rel"] != "self"]
        return {**item, "links": [{"rel": "self", "href": href}, *links]}


def _time(item):
    moment = datetime.fromisoformat(item["properties"]["datetime"])
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _parameters(request):
    if request.method == "POST":
        return json.loads(request.body)
    search = dict(parse_qsl(request.query))
    for name, kind in (("ids", str), ("collections", str), ("bbox", float)):
        if name in search:
            search[name] = [kind(word) for word in search[name].split(",")]
    return search
