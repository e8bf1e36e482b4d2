"""A deployment like the compose file's: Redis over TCP with a password, and separate roles."""

import shutil
import socket
import subprocess
from contextlib import ExitStack, suppress

import pytest
from redis import Redis, RedisError

from tests.support.service import Client, Command, until


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        binary = shutil.which("redis-server") or pytest.skip("needs redis-server on the PATH")
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.folder, self.url, self._started = folder, f"redis://:pass@127.0.0.1:{port}/2", 0
        flags = f"--bind 127.0.0.1 --port {port} --requirepass pass --appendonly yes"
        command = [binary, *flags.split(), "--appendfsync", "always", "--save", "", "--dir", folder]
        server = self.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL))
        self.callback(server.terminate)
        until(self._answers)

    def _answers(self):
        with suppress(RedisError), Redis.from_url(self.url) as redis:
            return redis.ping()

    def start(self, *arguments, **settings):
        self._started += 1
        log = self.folder / f"{self._started}.log"
        return self.enter_context(Command(log, *arguments, redis_url=self.url, **settings))

    def api(self, *flags, key=None, **settings):
        url = self.start("api", "--port=0", *flags, **settings).await_output(r"is at (http://\S+)")[
            1
        ]
        client = self.enter_context(Client(url, key))
        until(lambda: client.get("/healthz").status_code == 200)
        return client

    def worker(self, **settings):
        worker = self.start("worker", "--concurrency=1", **settings)
        worker.await_output("worker ready")
        return worker
