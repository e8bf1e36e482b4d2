"""What would make a hub refuse a file, or score it against the wrong weeks."""

import csv
import datetime as dt
import io
from collections.abc import Collection

from service.cli.errors import CommandError
from service.cli.options import Exporting, Json

SATURDAY = 5


def check_fit_for_hub(request: Json, file_warnings: Collection[str], exporting: Exporting) -> None:
    """The service can say this only once the work is done, or not at all."""
    series = request["series"]
    if not series.keys() & {"start", "dates"}:
        raise CommandError(
            "Hub files need dates, and these counts have none.",
            "Name their column with --date-column, or leave out --hub.",
        )
    if "week_start_dates" in file_warnings:
        raise CommandError(
            "These weeks seem to be dated by their first day, and a hub would take that date for "
            "their last, six days early.",
            "Add --week-dates first if so, or --week-dates last if not.",
        )
    steps = series.get("step"), request.get("report_step")
    if "week" not in steps and not request.get("week_ends_on") and not exporting.hub_horizon_unit:
        raise CommandError(
            "Hubs take weekly forecasts, and these counts are daily.",
            "Add --week-ends-on saturday, or --hub-horizon-unit day for a hub of daily targets.",
        )


def cautions(table: bytes, exporting: Exporting) -> list[str]:
    """Warnings about a hub file whose dates the user left to their defaults."""
    if exporting.hub_reference_date:
        return []
    rows = csv.DictReader(io.StringIO(table.decode()))
    dates = sorted(map(dt.date.fromisoformat, {row["reference_date"] for row in rows}))
    found = []
    odd = [date for date in dates if date.weekday() != SATURDAY]
    if odd and exporting.hub_horizon_unit != "day":
        found.append(
            f"The hub file has weeks that end on {odd[0]:%A}s, and FluSight's end on Saturdays. "
            "For daily counts, use --week-ends-on saturday."
        )
    if len(dates) > 1:
        found.append(
            f"The series end at different times, so the hub file has {len(dates)} reference dates, "
            f"from {dates[0]} to {dates[-1]}. A hub takes one: set --hub-reference-date."
        )
    return found
