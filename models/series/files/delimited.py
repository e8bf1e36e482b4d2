"""From delimited text to a grid of cells."""

import csv
import io
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from models.errors import AnalysisError
from models.schema.parse import Separator
from models.series.files.encodings import as_utf8
from models.series.files.grid import Grid, Kind, kind_of
from models.series.files.reading import MOST_COLUMNS, Reading, Texts

# A comma comes last, because it also lies inside numbers.
SEPARATORS: dict[Separator, str] = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ","}
CHARACTERS = SEPARATORS | {"space": " "}
SAMPLE_BYTES = 2**18
SNIFFED_LINES, SNIFFED_CHARACTERS = 100, 2000
CONTROL_BYTES = bytes(set(range(32)) - set(b"\0\t\n\r"))
OTHER_FORMATS = {
    rb"\x1f\x8b": "gzip data. Unzip it, or send the header Content-Encoding: gzip",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected workbook. Save it as xlsx or CSV",
    rb"%PDF": "a PDF document. Send its table as CSV or xlsx",
    rb"(?i)\s*<(!doctype|html|\?xml|table)": "HTML or XML. Send its table as CSV or xlsx",
    rb'\s*(\{\s*"|\[\s*[\[{])': "JSON. Send a series in JSON straight to /v1/forecasts",
}


def read_text(content: bytes, reading: Reading) -> Grid:
    text = _plain_lines(content, reading)
    head = text[:SAMPLE_BYTES].decode(errors="ignore").split("\n")
    tail = text[-SAMPLE_BYTES:].decode(errors="ignore").split("\n")[-SNIFFED_LINES:]
    separator = reading.options.separator or _sniff(head)
    reading.found.update(format="text", separator=separator)

    widths = [len(row) for row in _rows(head, separator)]
    width = max(*widths, *(len(row) for row in _rows(tail, separator)), 1)
    if width > MOST_COLUMNS:
        raise AnalysisError("file_too_large", f"The table has over {MOST_COLUMNS} columns.")
    lines = text.count(b"\n") + 1
    reading.require_grid(lines, width, "Remove the empty rows or columns.")
    cells = _cells(text, separator, width)
    if len(cells) < lines:
        _refuse_swallowed_rows(cells, CHARACTERS[separator])
    return Grid(cells, widths if len(text) <= SAMPLE_BYTES else widths[:-1])


def _plain_lines(content: bytes, reading: Reading) -> bytes:
    for start, advice in OTHER_FORMATS.items():
        if re.match(start, content[:1000]):
            raise AnalysisError("unreadable_file", f"The file is {advice}.")
    text = as_utf8(content, reading)
    start = text[:4000]
    if len(start.translate(None, CONTROL_BYTES)) < 0.95 * len(start):
        raise AnalysisError("unreadable_file", "The file is not text. Send CSV, TSV or xlsx.")
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text = text.replace(b"\0", b"").rstrip(b" \n\x1a")
    if not text:
        raise AnalysisError("empty_file", "The file is empty.")
    return text


def _rows(lines: Iterable[str], separator: Separator) -> list[list[str]]:
    csv.field_size_limit(max(csv.field_size_limit(), 2 * SAMPLE_BYTES))
    return list(csv.reader(lines, delimiter=CHARACTERS[separator], skipinitialspace=True))


def _sniff(lines: list[str]) -> Separator:
    """The separator that lays bare the most dates and numbers.

    `csv.Sniffer` goes by regularity alone, so titles and decimal commas mislead it.
    """
    sample = [line[:SNIFFED_CHARACTERS] for line in lines if line.strip()][:SNIFFED_LINES]

    def score(separator: Separator) -> int:
        rows = [row for line in sample for row in _rows([line], separator) if len(row) > 1]
        cells = [cell for row in rows for cell in row[:30]]
        return sum(len(cell) for cell in cells if kind_of(cell) in (Kind.NUMBER, Kind.DATE))

    scores = {separator: score(separator) for separator in SEPARATORS}
    if any(scores.values()):
        return max(scores, key=scores.__getitem__)
    spaced = {len(row) for row in _rows(map(str.strip, sample), "space")}
    if len(spaced) == 1 and spaced != {1}:
        return "space"
    return max(reversed(SEPARATORS), key=lambda name: "".join(sample).count(SEPARATORS[name]))


def _cells(text: bytes, separator: Separator, width: int) -> Texts:
    character = CHARACTERS[separator]
    # pandas takes the number of columns from the first line, which may be a mere title.
    ruler = character.join(map(str, range(width))).encode()
    try:
        frame = pd.read_csv(
            io.BytesIO(ruler + b"\n" + text + b"\n"),
            sep=character,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        raise _broken(str(error)) from None
    return np.array(frame.to_numpy()[1:], dtype=object)


def _broken(complaint: str) -> AnalysisError:
    if line := re.search(r"fields in line (\d+)", complaint):
        return AnalysisError(
            "ragged_row",
            f"Row {int(line[1]) - 1} has more cells than the rows above it. Put quotes around any "
            "value that holds the separator.",
        )
    if row := re.search(r"inside string starting at row (\d+)", complaint):
        return _open_quote(int(row[1]))
    return AnalysisError("unreadable_file", "The file is not a table. Send CSV, TSV or xlsx.")


def _open_quote(row: int) -> AnalysisError:
    detail = f"Row {row} opens a quotation mark that it does not close. Remove or close it."
    return AnalysisError("unreadable_file", detail)


def _refuse_swallowed_rows(cells: Texts, character: str) -> None:
    """Two stray quotation marks turn all the rows between them into one cell."""
    for column in cells.T:
        for cell in [cell for cell in pd.unique(column) if "\n" in cell]:
            pieces = cell.split("\n", 2)[1].split(character)
            if len(pieces) > 1 and Kind.DATE in map(kind_of, pieces[:30]):
                raise _open_quote(int(np.argmax(column == cell)) + 1)
