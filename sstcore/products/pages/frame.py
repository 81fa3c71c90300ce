"""One HTML page that runs no script, needs no other file, and prints well."""

from collections.abc import Iterable, Mapping, Sequence
from importlib.resources import files

from sstcore.products.pages.markup import joined, tag
from sstcore.version import __version__

SYNTHETIC = "Synthetic data. These figures come from made-up scenes, and describe no real water."
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(
    *,
    kind: str,
    title: str,
    subtitle: str,
    command: str,
    notices: Sequence[str] = (),
    summary: Iterable[str] = (),
    sections: Mapping[str, Iterable[str]],
) -> str:
    """`notices`, such as SYNTHETIC, come before all else. A section with no parts is left out."""
    contents = {name: content for name, parts in sections.items() if (content := joined(parts))}
    anchors = {name: "-".join(name.lower().split()) for name in contents}
    header = tag(
        "div",
        tag("p", f"Thermoshore {kind}"),
        tag("h1", title),
        tag("p", subtitle),
        tag("nav", *(tag("a", name, href=f"#{anchor}") for name, anchor in anchors.items())),
    )
    main = tag(
        "main",
        *summary,
        *(
            tag("section", tag("h2", name), content, id=anchors[name])
            for name, content in contents.items()
        ),
    )
    body = tag(
        "body",
        *(tag("aside", tag("p", notice), role="note") for notice in notices),
        tag("header", header),
        main,
        tag("footer", f"Made by Thermoshore {__version__} with thermoshore {command}."),
    )
    style = files("sstcore.products.pages").joinpath("page.css").read_text("utf-8")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"{tag('title', f'{title}: {kind}')}<style>{style}</style></head>{body}</html>\n"
    )
