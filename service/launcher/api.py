"""The API process."""

import socket

import uvicorn

from service.app import create_app
from service.settings import Settings
from workers import logs


def run_api(settings: Settings, listener: socket.socket) -> None:
    logs.configure("api", settings.log_level)
    app = create_app(settings)

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            app.state.jobs.endings.close()
            await super().shutdown(sockets)

    config = uvicorn.Config(
        app, log_config=None, access_log=False, timeout_keep_alive=75, timeout_graceful_shutdown=5
    )
    Server(config).run(sockets=[listener])
