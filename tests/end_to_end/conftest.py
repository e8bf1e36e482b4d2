import pytest

from tests.support.service import Client, Service


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """A service with a key and low limits, which the clients' tests may disturb."""
    key = "a-test-key"
    limits = {"max_batch_size": 7, "max_queued_jobs": 5, "max_batch_bytes": 5000}
    with Service(tmp_path_factory.mktemp("small"), 1, api_keys=key, **limits) as running:
        running.key, running.client = key, Client(running.url, key)
        running.settings = {"url": running.url, "api_key": key}
        yield running
