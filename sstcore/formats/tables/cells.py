"""What every kind of cell shares: the spellings of "no value", and the way to refuse one."""

import unicodedata

MISSING_WORDS = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "?", "mm", "na", "n/a", "n.a.", "nan", "-nan", "nat"}
    | {"nd", "n.d.", "null", "none", "missing", "no data", "nodata", "<na>"}
    | {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
)


class CellError(ValueError):
    """A cell cannot be read. The table adds the file, row and column to the `problem`."""

    def __init__(self, cell: str, problem: str) -> None:
        super().__init__(problem)
        self.cell = cell
        self.problem = problem


def plain(cell: str) -> str:
    """The cell with full-width digits, typographic minus signs and odd spaces made ordinary."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    return cell.strip()


def is_missing(cell: str) -> bool:
    return plain(cell).lower() in MISSING_WORDS


def shortened(text: str, limit: int = 40) -> str:
    """A user's text, quoted for a one-line message."""
    return repr(text if len(text) <= limit else f"{text[:limit]}…")
