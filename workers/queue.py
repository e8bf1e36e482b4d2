"""The Celery app. A message carries only a job's id.

Celery's own redelivery is off: it starts healthy long jobs twice and loops on a job that kills
its process. These settings are safe only together with the store's leases and the sweeper.
"""

import ssl
from collections.abc import Iterable

from celery import Celery

from workers.logs import fields, log
from workers.records import Lane
from workers.settings import WorkerSettings

TASK = "curvecast.run_job"
QUEUE = "curvecast-queue"  # kombu would read a colon as the start of a priority
# The Redis list in which kombu keeps each priority.
LISTS = {lane: f"{QUEUE}:{lane:d}" if lane else QUEUE for lane in Lane}
KILL_AFTER_SECONDS = 10  # past the time limit, for a job that never checks whether to stop


def create_celery(settings: WorkerSettings) -> Celery:
    url = settings.store_url
    if url.startswith("unix://"):
        url = url.replace("unix://", "redis+socket://", 1).replace("?db=", "?virtual_host=")
    app = Celery("curvecast", set_as_current=False)
    app.conf.update(
        broker_url=url,
        # kombu would otherwise skip the certificate check that the store's client makes.
        broker_use_ssl={"ssl_cert_reqs": ssl.CERT_REQUIRED} if url.startswith("rediss:") else None,
        broker_connection_timeout=1,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options={
            "ack_emulation": False,
            "max_retries": 0,
            "socket_timeout": 2,
            "socket_connect_timeout": 1,
            "sep": ":",
        },
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_acks_late=True,
        task_reject_on_worker_lost=False,
        task_publish_retry=False,
        task_time_limit=settings.max_job_seconds + KILL_AFTER_SECONDS,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_redirect_stdouts=False,
        worker_max_memory_per_child=400_000,
    )
    return app


def publish(app: Celery, jobs: Iterable[tuple[str, Lane]]) -> None:
    """Send a message for each job. The jobs are stored, so the sweeper makes up for a failure."""
    for job_id, lane in jobs:
        try:
            app.send_task(TASK, args=[job_id], priority=int(lane))
        except Exception:
            log.warning("publish left to the sweeper", extra=fields(job_id=job_id), exc_info=True)
            return
