"""The Celery app. The store's scripts write its messages, which carry only a job's id.

Celery's own redelivery is off: it starts healthy long jobs twice and loops on a job that kills
its process. These settings are safe only together with the store's leases and the sweeper.
"""

import os
from typing import Any

from celery import Celery
from kombu.transport import redis as redis_transport

from workers.connection import connection_options
from workers.settings import WorkerSettings

TASK = "curvecast.run_job"
QUEUE = "curvecast-queue"  # kombu would read a colon as the start of a priority
SILENCE_SECONDS = 3  # after which a worker takes its server for dead, and looks for the primary
KILL_AFTER_SECONDS = 10  # past the time limit, for a job that never checks whether to stop


class Channel(redis_transport.Channel):  # type: ignore[misc]
    """Connects as the store does. kombu would read the URL in its own way, with fewer options."""

    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        options = connection_options(self.connection.client.transport_options["url"], retries=0)
        self.connection_class = options["connection_class"]
        watched = super()._connparams(asynchronous)["connection_class"]
        return options | {"connection_class": watched}


class Transport(redis_transport.Transport):  # type: ignore[misc]
    Channel = Channel


def create_celery(settings: WorkerSettings) -> Celery:
    # Celery lets these override its settings, and they are meant for some other program.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    app = Celery("curvecast", set_as_current=False, fixups=[])
    app.conf.update(
        broker_url="redis://CURVECAST_REDIS_URL",  # only a name, for Celery's log
        broker_transport=f"{__name__}:Transport",
        broker_channel_error_retry=True,  # such as a server that is out of memory or disk
        broker_connection_timeout=1,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options={
            "ack_emulation": False,
            "health_check_interval": SILENCE_SECONDS,
            "max_retries": 0,
            "url": settings.store_url,
            "sep": ":",
        },
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_acks_late=True,
        task_reject_on_worker_lost=False,
        task_time_limit=settings.max_job_seconds + KILL_AFTER_SECONDS,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_redirect_stdouts=False,
        worker_max_memory_per_child=400_000,
    )
    return app
