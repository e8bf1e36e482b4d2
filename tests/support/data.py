"""The papers' tables, which ship with the project, and public data, which does not."""

import os
from pathlib import Path

import pandas as pd
import pytest

from tests.support.service import ROOT

REFERENCE = Path(os.environ.get("CURVECAST_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
SERIAL_INTERVAL = {"mean": 4.41, "sd": 3.17}


def paper_table(name):
    return pd.read_csv(ROOT / "examples" / "data" / f"{name}.csv", index_col="date")


def reference_path(name):
    path = REFERENCE / name
    if not path.exists():
        pytest.skip(f"needs {name}; point CURVECAST_REFERENCE_DATA at the reference data")
    return path


def reference_table(name, **options):
    return pd.read_csv(reference_path(name), **options)


def iran_totals(last_date, **columns):
    """Iran's running totals from 19 February 2020, as a series."""
    table = reference_table("iran_2020.csv", index_col="date").loc[:last_date]
    counts = {name: table[column].tolist() for name, column in columns.items()}
    counts = counts or {"cases": table["cumulative_cases"].tolist()}
    return {"start": table.index[0], "cumulative": True, **counts}
