"""What any release stored opens whole in this one."""

import gzip
import json
import shutil
from pathlib import Path

import pytest

from tests.stored.write import KEY
from tests.support.jobs import FORECASTS
from tests.support.service import Service
from workers.records import FORMAT


def holds(found, expected):
    """Equal, but for fields that a later release has added."""
    if isinstance(expected, dict):
        return all(name in found and holds(found[name], value) for name, value in expected.items())
    return found == expected


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_stored_folder_opens(tmp_path, number):
    sample = Path(__file__).parent / f"format-{number}"
    expected = json.loads(gzip.decompress((sample / "expected.json.gz").read_bytes()))
    shutil.copytree(sample / "appendonlydir", tmp_path / "data" / "appendonlydir")
    with Service(tmp_path, result_ttl_days=0) as service:
        client = service.client
        assert {job["status"] for job in expected["ended"]} == {"succeeded", "failed", "cancelled"}
        for job in expected["ended"]:
            assert holds(client.job(job["id"]), job), job["kind"]
            for export in ("result?format=csv", "plot") if job["result"] else ():
                assert client.get(f"/v1/jobs/{job['id']}/{export}").status_code == 200
        assert holds(client.get(f"/v1/batches/{expected['batch']['id']}").json(), expected["batch"])
        repeated = client.post(FORECASTS, json=expected["idempotent"]["request"], headers=KEY)
        assert repeated.json()["id"] == expected["idempotent"]["id"]
        assert [client.ended(job)["status"] for job in expected["unfinished"]] == ["succeeded"] * 2
