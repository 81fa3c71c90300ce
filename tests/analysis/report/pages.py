"""A report as its reader sees it."""

from html.parser import HTMLParser


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.sections, self._words = [], [], [], []
        self.feed(path.read_text("utf-8"))
        self.text = " ".join(" ".join(self._words).split())
        self.pictures = self.tags.count("img")

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        if self.tags[-1:] == ["h2"]:
            self.sections.append(data)
        if "body" in self.tags:
            self._words.append(data)
