"""The compose file's schema, and its commands run outside Docker."""

import subprocess
import sys
from urllib.parse import urlsplit

import yaml

from tests.support.jobs import FORECASTS, quick
from tests.support.outside import Cluster
from tests.support.service import ROOT, environment, until

COMPOSE = ROOT / "docker-compose.yml"


def test_the_file_follows_the_compose_schema():
    check = ["-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    done = subprocess.run([sys.executable, *check], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_its_commands_and_health_checks_work(tmp_path):
    services = yaml.safe_load(COMPOSE.read_text())["services"]
    assert services["api"]["environment"]["CURVECAST_API_KEYS"].startswith("${CURVECAST_API_KEYS:?")

    with Cluster(tmp_path) as cluster:

        def is_healthy(name):
            _, _, *arguments = services[name]["healthcheck"]["test"]
            arguments = [word.replace("127.0.0.1:8000", address) for word in arguments]
            settings = environment(redis_url=cluster.url)
            done = subprocess.run([sys.executable, *arguments], env=settings, capture_output=True)
            return done.returncode == 0

        # The same command, but on loopback.
        command = [word.replace("0.0.0.0", "127.0.0.1") for word in services["api"]["command"]]
        client = cluster.api(*command[2:], key="secret", api_keys="secret")
        address = urlsplit(str(client.base_url)).netloc
        assert is_healthy("api")
        assert not is_healthy("worker")
        cluster.start(*services["worker"]["command"][1:], concurrency=1)
        assert until(lambda: is_healthy("worker"), 300)
        assert client.result(FORECASTS, quick())["parameters"]
