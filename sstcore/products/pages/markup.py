"""HTML in which every string is escaped unless it is already `Html`."""

from collections.abc import Iterable, Sequence
from html import escape


class Html(str):
    __slots__ = ()


def joined(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(part) for part in parts))


def tag(name: str, *children: str, **attributes: str) -> Html:
    """A trailing underscore comes off an attribute's name, as in `class_`."""
    written = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    return Html(f"<{name}{written}>" + ("" if name == "img" else f"{joined(children)}</{name}>"))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, stacks: bool = False) -> Html:
    """The first cell of a row is its heading. On a phone it scrolls, or `stacks` its cells."""
    head = tag("tr", *(tag("th", heading, scope="col") for heading in headings))
    labels = [{"data-label": heading} if stacks else {} for heading in headings[1:]]
    body = []
    for first, *rest in rows:
        cells = (tag("td", cell, **label) for cell, label in zip(rest, labels, strict=True))
        body.append(tag("tr", tag("th", first, scope="row"), *cells))
    whole = tag("table", tag("thead", head), tag("tbody", *body))
    return tag("div", whole, class_="stacks" if stacks else "scroll")


def tiles(figures: Iterable[tuple[str, str, str]]) -> Html:
    """Headline figures, each a label, a value and a remark."""
    cards = (
        tag("div", tag("small", label), tag("b", value), tag("small", remark))
        for label, value, remark in figures
    )
    return tag("div", *cards, class_="tiles")


def absent(why: str) -> Html:
    """Stands where a table or figure would have been."""
    return tag("p", why, class_="absent")


def abreast(*cells: str) -> Html:
    """Two abreast where there is room."""
    return tag("div", *cells, class_="abreast") if cells else Html()


def captioned(image: Html, title: str, caption: str = "") -> Html:
    return tag("figure", tag("figcaption", title), image, tag("small", caption))


def marked(text: str) -> Html:
    """A finding that a reader must not miss."""
    return tag("mark", text)
