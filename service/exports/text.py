"""Users' text, made safe for spreadsheets and for headers."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any
from urllib.parse import quote

# Where decimals are commas, spreadsheets also begin a cell after a semicolon.
FORMULA_START = re.compile(r"""(^|;)(?=[\s"]*[-=+@－＝＋＠])""")
# Control characters, line separators, overrides of writing direction, and what XML forbids.
UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]+"
)
LONGEST_STEM = 50


def one_line(text: str) -> str:
    return UNPRINTABLE.sub(" ", text)


def cell(value: Any) -> Any:
    """Text that a spreadsheet would run gets a leading apostrophe. Numbers stay numbers."""
    if isinstance(value, str):
        return FORMULA_START.sub(r"\1'", one_line(value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer() and abs(value) <= 2**53:
        return int(value)
    return value


def csv_bytes(columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(cell, row) for row in rows)
    return text.getvalue().encode()


def content_disposition(disposition: str, name: str | None, ending: str) -> str:
    """The RFC 6266 header for the file `NAME-ENDING`, with an ASCII name for older clients."""

    def file_name(text: str) -> str:
        kept = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in text)
        return "-".join([*kept[:LONGEST_STEM].split(), ending])

    in_ascii = unicodedata.normalize("NFKD", name or "").encode("ascii", "ignore").decode()
    plain, full = file_name(in_ascii), file_name(name or "")
    header = f'{disposition}; filename="{plain}"'
    return header if full == plain else f"{header}; filename*=UTF-8''{quote(full)}"
