"""The store's scripts write and read Celery's queue themselves, so both sides must agree on it."""

import json

import pytest
from celery.worker.request import Request

from tests.support.queue import LISTS
from workers.queue import QUEUE, TASK, create_celery
from workers.records import Ending, Lane, NewJob, pack
from workers.settings import WorkerSettings


@pytest.fixture
def celery(store_url):
    with create_celery(WorkerSettings(redis_url=store_url)) as app:

        @app.task(name=TASK, shared=False)
        def run_job(job_id):
            pass

        yield app


def queue_in(store, lane):
    """A new job, with the message that the scripts write for this lane."""
    job = NewJob("forecast", pack("{}"))
    store.create([job], "ann", 100, batch=job.id if lane == Lane.BATCH else None)
    if lane == Lane.RECOVERED:
        store.redis.lpop(LISTS[Lane.SINGLE])
        store.claim(job.id, "gone")
        store.redis.zadd("curvecast:leases", {job.id: 0})
        assert store.sweep(0)[0] == [job.id]
    return job.id


def received(celery, count):
    """The next messages, through the consumer that a worker uses."""
    messages = []
    with celery.connection() as connection:
        consumer = celery.amqp.TaskConsumer(connection, on_message=messages.append, no_ack=True)
        with consumer:
            while len(messages) < count:
                connection.drain_events(timeout=5)
    return messages


@pytest.mark.parametrize("lane", Lane)
def test_a_message_says_what_celerys_own_would(store, celery, lane):
    job_id = queue_in(store, lane)
    celery.send_task(TASK, [job_id], priority=int(lane))
    assert store.redis.keys(f"{QUEUE}*") == [LISTS[lane].encode()]
    theirs, ours = map(json.loads, store.redis.lrange(LISTS[lane], 0, -1))
    assert ours.keys() == theirs.keys()
    assert ours["headers"].keys() - theirs["headers"].keys() == {"job"}
    for name in ("priority", "delivery_info"):
        assert ours["properties"][name] == theirs["properties"][name]

    def meaning(message):
        request = Request(message, app=celery)
        call = (request.name, *message.decode()[:2], message.content_type)
        return call, request.eta, request.expires, *request.time_limits

    ours, theirs = map(meaning, received(celery, 2))
    assert ours == theirs


def test_celery_and_a_commit_take_jobs_in_the_same_order(store, celery):
    def backlog():
        lanes = [Lane.BATCH, Lane.SINGLE, Lane.RECOVERED] * 2
        ids = [queue_in(store, lane) for lane in lanes]
        return [ids[index] for index in (2, 5, 1, 4, 0, 3)]

    in_turn = backlog()
    assert [message.decode()[0][0] for message in received(celery, 6)] == in_turn

    claim = store.claim(in_turn[0], "here")
    store.announce("here", 60)
    for expected in backlog():
        (claim,) = store.commit([Ending(claim, "{}")], 1).claims
        assert claim.id == expected


def test_a_commit_leaves_a_message_of_celerys_own_to_celery(store, celery):
    """As an API of an earlier release sends it."""
    first, second = queue_in(store, Lane.SINGLE), queue_in(store, Lane.SINGLE)
    store.redis.delete(*LISTS.values())
    celery.send_task(TASK, [second], priority=int(Lane.SINGLE))
    queue_in(store, Lane.BATCH)
    store.announce("here", 60)
    assert store.commit([Ending(store.claim(first, "here"), "{}")], 1) == ([True], [])
    assert received(celery, 1)[0].decode()[0] == [second]
