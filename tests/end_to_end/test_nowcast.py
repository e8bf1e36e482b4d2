"""Late reports through the live service, and from a line list on the command line."""

import csv
import io
import json
import subprocess

import numpy as np
import pytest

from tests.support.late_reports import date, late_series
from tests.support.service import CURVECAST, environment


def test_regions_give_a_table_and_a_plot(client):
    rng = np.random.default_rng(1)
    series = [late_series(np.full(60, level), rng)[0] | {"name": str(level)} for level in (50, 500)]
    job = client.ended(client.submit("/v1/nowcasts", {"series": series, "max_delay": 20}))
    table = client.get(f"/v1/jobs/{job['id']}/result", params={"format": "csv"}).text
    rows = list(csv.DictReader(io.StringIO(table.lstrip("\ufeff"))))
    last = [row for row in rows if (row["section"], row["date"]) == ("nowcast", date(59))]
    assert [row["series"] for row in last] == ["50", "500"]
    assert [float(row["q0.5"]) for row in last] == pytest.approx([50, 500], rel=0.2)
    assert {"observed", "delay"} < {row["section"] for row in rows}
    assert client.get(f"/v1/jobs/{job['id']}/plot").content.startswith(b"\x89PNG")


def test_a_history_far_shorter_than_the_delays_gets_no_numbers(client):
    series, _ = late_series(np.full(4, 5000), np.random.default_rng(1), mean_delay=15)
    job = client.ended(client.submit("/v1/nowcasts", {"series": series}))
    assert (job["status"], job["error"]["code"]) == ("failed", "delays_unknown")
    assert "longer history" in job["error"]["detail"]


def test_a_hub_file_has_the_week_that_is_still_being_reported(client):
    series, _ = late_series(np.full(40, 900), np.random.default_rng(1), step=7, mean_delay=5)
    job = client.ended(client.submit("/v1/forecasts", {"series": series}))
    query = {"format": "hub", "horizons": "-1:3", "location": "01", "reference_date": date(280)}
    table = client.get(f"/v1/jobs/{job['id']}/result", params=query).text
    rows = [row for row in csv.DictReader(io.StringIO(table)) if row["output_type_id"] == "0.5"]
    assert [row["horizon"] for row in rows] == ["-1", "0", "1", "2", "3"]
    assert [float(row["value"]) for row in rows] == pytest.approx([900] * 5, rel=0.12)


def test_the_command_goes_from_a_line_list_to_a_plot(service, tmp_path):
    series, counts = late_series(np.full(50, 40), np.random.default_rng(1))
    entries = zip(*series["reports"]["cases"].values(), strict=True)
    rows = [f"{onset},{report}" for onset, report, count in entries for _ in range(count)]
    lines = [f"{number},{row}" for number, row in enumerate(rows)]
    (tmp_path / "cases.csv").write_text("\n".join(["id,onset,reported", *lines]))

    def run(*flags):
        command = [*CURVECAST, "nowcast", "cases.csv", "--layout=line_list", "--date-column=onset"]
        options = {"cwd": tmp_path, "env": environment(url=service.url), "text": True}
        return subprocess.run([*command, *flags], capture_output=True, **options)

    flags = "--reported-column=reported", f"--as-of={date(49)}"
    assert f"as of {date(49)}" in run(*flags).stdout
    assert (tmp_path / "cases-nowcast.png").read_bytes().startswith(b"\x89PNG")
    (region,) = json.loads(run(*flags, "--sum-over=7", "--json=-").stdout)["regions"]
    assert region["nowcast"]["cases"]["median"][-1] == pytest.approx(counts[-7:].sum(), rel=0.15)
    assert "--reported-column" in run().stderr
