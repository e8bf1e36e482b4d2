"""Forecast every region of a table that has a column for each: python batch.py FILE"""

import json
import os
import sys
import time
from pathlib import Path

import httpx


def checked(response):
    if response.is_error:
        response.read()
        sys.exit(response.json()["detail"])
    return response


key = os.environ.get("CURVECAST_API_KEY")
with httpx.Client(
    base_url=os.environ.get("CURVECAST_URL", "http://127.0.0.1:8000"),
    headers={"Authorization": f"Bearer {key}"} if key else {},
    timeout=120,
) as api:
    table, query = Path(sys.argv[1]).read_bytes(), {"layout": "column_per_region"}
    parsed = checked(api.post("/v1/series/parse", content=table, params=query)).json()
    for warning in parsed["warnings"]:
        print("Warning:", warning["message"], file=sys.stderr)

    jobs = [{"kind": "forecast", "request": {"series": s, "horizon": 7}} for s in parsed["series"]]
    batch = checked(api.post("/v1/batches", json={"jobs": jobs})).json()
    while not batch["finished"]:
        time.sleep(1)
        batch = checked(api.get(f"/v1/batches/{batch['id']}")).json()

    with api.stream("GET", f"/v1/batches/{batch['id']}/results") as results:
        for job in map(json.loads, checked(results).iter_lines()):
            if job["status"] != "succeeded":
                print(f"{job['name']}: {job['error']['detail'] if job['error'] else job['status']}")
                continue
            cases = job["result"]["forecast"]["cases"]
            median, lower, upper = (cases[part][-1] for part in ("median", "lower", "upper"))
            print(f"{job['name']}: {median:.0f} ({lower:.0f} to {upper:.0f}) in a week")
            for warning in job["result"]["warnings"]:
                print("  Warning:", warning["message"])

sys.exit(batch["counts"]["succeeded"] < len(jobs))
