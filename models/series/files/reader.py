"""From a file's bytes to series."""

import io

import pandas as pd

from models.errors import AnalysisError, ChoiceError
from models.schema.parse import ParsedFile, ParseOptions, ReadAs
from models.schema.series import Series


def read_to_json(content: bytes, options: ParseOptions, limit: int) -> bytes:
    try:
        table = pd.read_csv(io.BytesIO(content), keep_default_na=False, na_values=[""])
        date = options.date_column or table.columns[0]
        table[date] = pd.to_datetime(table[date], format="ISO8601").dt.date
    except (ValueError, KeyError) as error:
        raise AnalysisError("unreadable_file", f"The file cannot be read: {error}") from None
    numbers = list(table.select_dtypes("number"))
    columns = options.cases_column or numbers
    if not set(columns) <= set(numbers) or not (options.cases_column or len(numbers) == 1):
        detail = f"Set cases_column to one of: {', '.join(numbers)}."
        raise ChoiceError("ambiguous_column", detail, "cases_column", numbers)
    if options.cumulative is None and table[columns[0]].is_monotonic_increasing:
        detail = "The counts never fall. Set cumulative to true or false."
        raise ChoiceError("ambiguous_cumulative", detail, "cumulative", ["true", "false"])
    cumulative = bool(options.cumulative)
    series = [
        Series(
            name=name or column,
            dates=list(rows[date]),
            step="day",
            cumulative=cumulative,
            cases=[None if pd.isna(value) else value for value in rows[column]],
        )
        for name, rows in (table.groupby(options.split_by) if options.split_by else [("", table)])
        for column in columns
    ]
    read_as = ReadAs(
        format="text",
        encoding="utf-8",
        separator="comma",
        header_row=1,
        layout="long",
        columns=list(table),
        number_columns=numbers,
        rows=len(table),
        date_column=date,
        cases_column=columns,
        step="day",
        cumulative=cumulative,
    )
    return ParsedFile(series=series, warnings=[], read_as=read_as).model_dump_json().encode()
