"""Printing. Names and messages come from users' files, so nothing is markup or an escape."""

import io
import sys

from rich.console import Console
from rich.progress import BarColumn, Progress, ProgressColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from service.exports.text import UNPRINTABLE

if isinstance(sys.stdout, io.TextIOWrapper):
    sys.stdout.reconfigure(errors="backslashreplace")  # for a terminal that lacks a name's letters

results = Console(markup=False, emoji=False, highlight=False)
messages = Console(markup=False, emoji=False, highlight=False, stderr=True)


def plain(text: object, style: str = "") -> Text:
    return Text(UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text)), style)


def tell(text: str, label: str = "", style: str = "", console: Console = messages) -> None:
    """One line, left to the terminal to wrap so that it can be searched and copied whole."""
    console.print(Text.assemble((label and f"{label}: ", style), plain(text)), soft_wrap=True)


def warn(text: str, console: Console = messages) -> None:
    tell(text, "Warning", "yellow", console)


def complain(first: str, *more: str) -> None:
    tell(first, "Error", "bold red")
    for line in more:
        tell(f"  {line}")


def progress_bar(*columns: ProgressColumn) -> Progress:
    description = TextColumn("{task.description}", markup=False)
    return Progress(
        *(description, BarColumn(), *columns, TimeElapsedColumn()),
        console=messages,
        transient=True,
        disable=not messages.is_terminal,
    )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 or noun.endswith('s') else 's'}"
