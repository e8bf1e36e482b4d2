import pytest

from service.launcher.embedded import embedded_store
from service.settings import Settings
from tests.support.service import until
from workers.store import JobStore


@pytest.fixture
def store_url(tmp_path):
    with embedded_store(Settings(data_dir=tmp_path)) as (server, url):
        server.start()
        until((tmp_path / "appendonlydir").exists)
        yield url
        server.finish_stopping(0)


@pytest.fixture
def store(store_url):
    return JobStore(store_url)
