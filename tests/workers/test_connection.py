"""The store and Celery reach a server in the same way."""

import shutil
import subprocess
from contextlib import closing

import pytest
from redis import ConnectionError

from tests.support.outside import Cluster, free_port
from tests.support.queue import LISTS
from tests.support.relay import Relay
from workers.queue import QUEUE, create_celery
from workers.records import Lane, NewJob
from workers.settings import WorkerSettings
from workers.store import JobStore


def test_both_use_tls_and_check_the_certificate(tmp_path):
    openssl = shutil.which("openssl") or pytest.skip("needs openssl on the PATH")
    key, certificate, port = tmp_path / "key", tmp_path / "certificate", free_port()
    self_signed = (
        "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    )
    files = ("-keyout", key, "-out", certificate)
    subprocess.run([openssl, *self_signed.split(), *files], check=True, capture_output=True)

    def waiting_for_celery(url):
        with create_celery(WorkerSettings(redis_url=url)).connection() as connection:
            return connection.channel().queue_declare(QUEUE).message_count

    with Cluster(tmp_path) as cluster:
        secure = ("--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no")
        cluster.redis("--tls-port", port, *secure)
        doubting = f"rediss://:pass@127.0.0.1:{port}/2"
        with pytest.raises(ConnectionError, match="CERTIFICATE_VERIFY_FAILED"):
            JobStore(doubting).ready_workers()
        with pytest.raises(ConnectionError, match="CERTIFICATE_VERIFY_FAILED"):
            waiting_for_celery(doubting)

        trusting = f"{doubting}?ssl_ca_certs={certificate}"
        JobStore(trusting).create([NewJob("kind")], "ann", 1)
        assert waiting_for_celery(trusting) == 1


def test_the_first_message_after_a_failover_reaches_the_new_primary(tmp_path):
    with Cluster(tmp_path) as cluster, closing(Relay(cluster.server.port)) as address:
        store = JobStore(f"redis://:pass@127.0.0.1:{address.port}/2")
        store.create([NewJob("before")], "ann", 2)
        new = cluster.redis()
        cluster.server.redis.replicaof("127.0.0.1", new.port)
        address.target = new.port
        store.create([NewJob("after")], "ann", 2)
        assert new.redis.llen(LISTS[Lane.SINGLE]) == 1
