"""The commands that call the service. Their work is imported only when they run."""

import gc
import inspect
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli.options import (
    Analysis,
    Backtest,
    BatchOutputs,
    Cleaning,
    Connection,
    Exporting,
    ForecastOutputs,
    Nowcast,
    Outputs,
    Question,
    Reading,
    Reproduction,
    Severity,
    Simulation,
)


def _with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer each field of a dataclass parameter as a flag, so that commands share them."""
    own = inspect.signature(command).parameters
    groups = {name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)}
    flags = {name: inspect.signature(group).parameters for name, group in groups.items()}  # type: ignore[arg-type]

    @wraps(command)
    def regrouped(**given: Any) -> None:
        gc.set_threshold(50_000)  # imports make many objects and little garbage
        for name, group in groups.items():
            given[name] = group(**{flag: given.pop(flag) for flag in flags[name]})  # type: ignore[operator]
        with _tidy_ending():
            command(**given)

    flat = [p for name in own for p in flags.get(name, {name: own[name]}).values()]
    regrouped.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    regrouped.__annotations__ = {p.name: p.annotation for p in flat}
    return regrouped


@contextmanager
def _tidy_ending() -> Iterator[None]:
    """A failure is a message and status 1. A signal unwinds the command, as Ctrl-C does."""
    from service.cli import terminal
    from service.cli.errors import CommandError

    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # as under `nohup`
            signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        yield
    except CommandError as error:
        terminal.complain(*error.args)
        sys.exit(1)
    finally:
        gc.freeze()  # or Python, on its way out, would look through every library for garbage


_TABLE = typer.Argument(help="A table; - for standard input.", readable=False)


@_with_flag_groups
def forecast(
    file: Annotated[Path, _TABLE],
    outputs: ForecastOutputs,
    exporting: Exporting,
    analysis: Analysis,
    reading: Reading,
    cleaning: Cleaning,
    connection: Connection,
) -> None:
    """Forecast the series in a file, and print a summary."""
    from service.cli.forecast import run_forecast
    from service.cli.requests import Recipe

    recipe = Recipe(reading, cleaning, analysis).for_hub(exporting)
    run_forecast(file, recipe, outputs, exporting, connection)


@_with_flag_groups
def batch(
    files: Annotated[list[Path], typer.Argument(help="Tables, in any format.", readable=False)],
    outputs: BatchOutputs,
    exporting: Exporting,
    analysis: Analysis,
    reading: Reading,
    cleaning: Cleaning,
    connection: Connection,
) -> None:
    """Forecast every series in the files. Run it again to resume."""
    from service.cli.batch import run_batch
    from service.cli.requests import Recipe

    recipe = Recipe(reading, cleaning, analysis).for_hub(exporting)
    run_batch(files, recipe, outputs, exporting, connection)


@_with_flag_groups
def reproduction(
    file: Annotated[Path, _TABLE],
    outputs: Outputs,
    analysis: Reproduction,
    reading: Reading,
    cleaning: Cleaning,
    connection: Connection,
) -> None:
    """Estimate R straight from the counts in a file."""
    _analyse("reproduction", file, (reading, cleaning, analysis), outputs, connection)


@_with_flag_groups
def backtest(
    file: Annotated[Path, _TABLE],
    outputs: Outputs,
    analysis: Backtest,
    reading: Reading,
    cleaning: Cleaning,
    connection: Connection,
) -> None:
    """Score models on the past of the series in a file."""
    _analyse("backtest", file, (reading, cleaning, analysis), outputs, connection)


@_with_flag_groups
def nowcast(
    file: Annotated[Path, _TABLE],
    outputs: Outputs,
    analysis: Nowcast,
    reading: Reading,
    connection: Connection,
) -> None:
    """Correct the latest counts of a line list for late reports, and draw them."""
    from service.cli.nowcast import run_nowcast

    run_nowcast(file, analysis, reading, outputs, connection)


@_with_flag_groups
def severity(
    file: Annotated[Path | None, _TABLE] = None,
    *,
    outputs: Outputs,
    analysis: Severity,
    reading: Reading,
    cleaning: Cleaning,
    connection: Connection,
) -> None:
    """Estimate how deadly an outbreak is. Models that need no series take --request alone."""
    _analyse("severity", file, (reading, cleaning, analysis), outputs, connection)


@_with_flag_groups
def simulate(outputs: Outputs, analysis: Simulation, connection: Connection) -> None:
    """Run a compartmental model at given parameters."""
    _analyse("simulation", None, (Reading(), Cleaning(), analysis), outputs, connection)


def _analyse(
    kind: str,
    file: Path | None,
    flags: tuple[Reading, Cleaning, Question],
    outputs: Outputs,
    connection: Connection,
) -> None:
    from service.cli.analyses import run_analysis
    from service.cli.requests import Recipe

    run_analysis(kind, file, Recipe(*flags), outputs, connection)
