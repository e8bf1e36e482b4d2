"""The worker process. Its kernels are loaded before the pool forks."""

import gc
import sys
import warnings
from typing import Any

from billiard.util import get_logger
from celery import signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning

from models.core.kernels import load_kernels, on_first_compilation, prepare_loading
from workers import logs
from workers.queue import TASK, create_celery
from workers.settings import WorkerSettings
from workers.store import JobStore
from workers.streak import Streak
from workers.sweeper import Sweeper


def run_worker(settings: WorkerSettings, on_demand: bool = False) -> None:
    """With `on_demand`, a job loads the kernels that it needs, and waits for them."""
    logs.configure("worker", settings.log_level)
    get_logger().propagate = True  # the pool reports a dead child through a logger of its own
    app, store = create_celery(settings), JobStore(settings.store_url)
    sweeper = Sweeper(JobStore(settings.store_url), settings.result_ttl_days)

    def run_job(job_id: str) -> None:
        Streak(store, settings.max_job_seconds).run(job_id, sweeper.worker)

    def on_ready(**_: Any) -> None:
        sweeper.start()
        logs.log.info("worker ready", extra=logs.fields(concurrency=settings.concurrency))

    app.task(name=TASK, shared=False)(run_job)
    # Any receiver of this signal stops Celery from replacing our log format.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_ready.connect(on_ready, weak=False)
    signals.worker_shutting_down.connect(lambda **_: sweeper.leave(), weak=False)
    # Messages are JSON, so Celery's warning about unpickling as root does not apply.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    # At each lost connection, Celery advertises a setting that we have chosen to leave off.
    warnings.filterwarnings("ignore", category=CPendingDeprecationWarning)
    on_first_compilation(lambda: logs.log.warning(logs.COMPILING))
    if on_demand:
        prepare_loading()  # while the API starts and reads the file
    else:
        load_kernels()
    gc.freeze()  # keeps the parent's pages shared with its children
    gc.enable()
    worker = app.Worker(
        concurrency=settings.concurrency,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    sys.exit(worker.exitcode)
