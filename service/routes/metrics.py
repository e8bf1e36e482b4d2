"""Prometheus metrics. The counters live in the store, so every API process reports the same."""

from collections.abc import Iterator
from itertools import accumulate

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from service.jobs import JobService
from workers.store import JobStore

router = APIRouter(tags=["Operations"])
BUCKET_POWERS = range(-7, 14)  # as `observe` in workers/scripts/common.lua counts them


class StoreCollector(Collector):
    def __init__(self, store: JobStore) -> None:
        self._store = store

    def collect(self) -> Iterator[Metric]:
        found = self._store.statistics()
        queued = GaugeMetricFamily("curvecast_queue_depth", "Jobs waiting", labels=["lane"])
        ended = CounterMetricFamily("curvecast_jobs", "Jobs ended", labels=["kind", "status"])
        for name, value in sorted(found.items()):
            group, *labels = name.split(":")
            if family := {"queued": queued, "ended": ended}.get(group):
                family.add_metric(labels, value)  # type: ignore[attr-defined]
        yield from (queued, ended)
        yield GaugeMetricFamily("curvecast_jobs_running", "Jobs running", found["running"])
        yield GaugeMetricFamily("curvecast_workers", "Ready", len(self._store.ready_workers()))
        yield GaugeMetricFamily("curvecast_store_bytes", "Memory in use", found["bytes"])
        for name, meaning in (("retries", "Attempts lost"), ("republished", "Messages resent")):
            yield CounterMetricFamily(f"curvecast_job_{name}", meaning, found.get(name, 0))
        for name, meaning in (("wait", "Time in the queue"), ("run", "Time computing")):
            counts = accumulate(found.get(f"{name}:{power}", 0) for power in BUCKET_POWERS)
            bounds = [*(str(2.0**power) for power in BUCKET_POWERS[:-1]), "+Inf"]
            yield HistogramMetricFamily(
                f"curvecast_job_{name}_seconds",
                meaning,
                buckets=list(zip(bounds, counts, strict=True)),
                sum_value=found.get(f"{name}:sum", 0),
            )


@router.get("/metrics", summary="Prometheus metrics", response_class=PlainTextResponse)
def read_metrics(jobs: JobService) -> Response:
    return Response(generate_latest(StoreCollector(jobs.store)), media_type=CONTENT_TYPE_LATEST)
