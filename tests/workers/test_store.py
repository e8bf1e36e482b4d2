"""The store's rules, on a real server with no worker, so that each race can be staged."""

import json

import pytest

from tests.support.queue import LISTS
from workers.records import Lane, NewJob, UnknownFormatError, pack
from workers.store import PREFIX, Idempotency

OWNER, LONG_AGO = "ann", 60_000_000


def add(store, **options):
    return store.create([NewJob("forecast", pack("{}"))], OWNER, room=100, **options).id


def read(store, job_id):
    return store.read([job_id], OWNER, with_result=True)[0]


def age(store, job_id, index):
    """As if the job had entered this index a minute earlier."""
    store.redis.zincrby(PREFIX + index, -LONG_AGO, job_id)
    store.redis.hincrby(f"{PREFIX}job:{job_id}", "created_at", -LONG_AGO)


def resent(store):
    return store.sweep(keep_seconds=0)[0]


def test_a_duplicate_message_does_nothing(store):
    job_id = add(store)
    assert store.claim(job_id, "here").attempt == 1
    assert store.claim(job_id, "here") is None


def test_an_attempt_that_lost_its_lease_cannot_write(store):
    job_id = add(store)
    frozen = store.claim(job_id, "here")
    assert resent(store) == []
    age(store, job_id, "leases")
    assert resent(store) == [job_id]
    fresh = store.claim(job_id, "here")
    assert not store.renew(frozen, 0.5)
    assert not store.commit(frozen, '"stale"').kept
    assert store.commit(fresh, '"fresh"').kept
    assert (read(store, job_id).result, fresh.seed) == (b'"fresh"', frozen.seed)


def test_a_claim_that_a_failover_undid_cannot_write(store):
    """A replica that was behind gives the same attempt number out again."""
    first, second = add(store), add(store)
    record = f"{PREFIX}job:{first}"
    replicated = store.redis.dump(record)
    forgotten = delivered(store, Lane.SINGLE)
    store.redis.restore(record, 0, replicated, replace=True)
    current = store.claim(first, "here")
    store.announce("here", 60)
    assert forgotten.attempt == current.attempt
    assert not store.renew(forgotten, 0.5)
    assert store.commit(forgotten, "{}", go_on=True) == (False, None)
    assert store.commit(current, "{}", go_on=True).successor.id == second
    assert store.commit(forgotten, "{}", go_on=True) == (False, None)


def test_a_deleted_job_is_not_brought_back_by_its_worker(store):
    job_id = add(store, idempotency=Idempotency("key", "body"))
    claim = store.claim(job_id, "here")
    store.delete(job_id, OWNER)
    assert not store.renew(claim, 0.5)
    assert not store.commit(claim, "{}").kept
    kept = {key.decode().removeprefix(PREFIX) for key in store.redis.scan_iter(f"{PREFIX}*")}
    assert kept == {"sequence", "stats", "claimed"}


def test_a_backlog_is_not_resent_because_one_job_was(store):
    overtaken, overtaker, *_ = jobs = [add(store) for _ in range(5)]
    for job_id in jobs:
        age(store, job_id, f"queued:{Lane.SINGLE:d}")
    assert resent(store) == []
    store.claim(overtaker, "here")
    assert resent(store) == [overtaken]
    store.claim(overtaken, "here")
    assert resent(store) == []


def delivered(store, lane):
    """The next job of a lane, as Celery would bring it."""
    (job_id,), *_ = json.loads(json.loads(store.redis.rpop(LISTS[lane]))["body"])
    return store.claim(job_id, "here")


def test_a_commit_may_claim_the_job_that_is_next_in_turn(store):
    first, second, third = jobs = [NewJob("forecast", pack("{}")) for _ in range(3)]
    refused = NewJob("forecast", error={"code": "invalid_request"})
    store.create([refused, *jobs], OWNER, room=100, batch="night")
    store.announce("here", 60)
    claim, single = delivered(store, Lane.BATCH), add(store)
    for expected in (first.id, single, second.id):
        assert claim.id == expected
        claim = store.commit(claim, "{}", go_on=True).successor
    assert (claim.id, claim.attempt, claim.seed) == (third.id, 1, third.seed)
    assert store.commit(claim, "{}", go_on=True) == (True, None)
    assert not store.redis.exists(*LISTS.values())


@pytest.mark.parametrize("reason", ["not asked", "stopping", "cancelled"])
def test_a_commit_leaves_the_next_job_to_celery(store, reason):
    first, second = add(store), add(store)
    claim = delivered(store, Lane.SINGLE)
    store.announce("here", 0 if reason == "stopping" else 60)
    if reason == "cancelled":
        store.cancel([first], OWNER)
    assert store.commit(claim, "{}", go_on=reason != "not asked").successor is None
    assert delivered(store, Lane.SINGLE).id == second


def test_the_apis_late_check_decides_only_for_jobs_still_queued(store):
    jobs = [NewJob("forecast", pack("{}"), checked=False) for _ in range(5)]
    store.create(jobs, OWNER, room=100, batch="night")
    started, deleted, sound, invalid, unseen = (job.id for job in jobs)
    claim, error = store.claim(started, "here"), {"code": "no_cases"}
    store.delete(deleted, OWNER)
    for _ in range(2):  # as after a lost reply
        store.note_checks({started: error, deleted: error, sound: None, invalid: error})
    assert (claim.checked, store.renew(claim, 0), read(store, deleted)) == (False, True, None)
    assert [store.claim(job_id, "here").checked for job_id in (sound, unseen)] == [True, False]
    assert (read(store, invalid).error, store.claim(invalid, "here")) == (error, None)
    assert store.statistics()["ended:forecast:failed"] == 1


def test_only_ended_jobs_expire_and_a_batch_goes_with_its_last(store):
    first, second = jobs = [NewJob("forecast", pack("{}")) for _ in range(2)]
    store.create(jobs, OWNER, room=100, batch="night")
    store.cancel([first.id], OWNER)
    store.sweep(keep_seconds=0)
    assert read(store, first.id).status == "cancelled"
    store.sweep(keep_seconds=1e-6)
    assert store.read_batch("night", OWNER).jobs == [(first.id, "deleted"), (second.id, "queued")]
    store.cancel([second.id], OWNER)
    store.sweep(keep_seconds=1e-6)
    assert store.read_batch("night", OWNER) is None


def test_a_newer_format_is_refused_not_misread(store):
    job_id = add(store)
    store.redis.hset(f"{PREFIX}job:{job_id}", "format", 99)
    with pytest.raises(UnknownFormatError):
        read(store, job_id)


def test_attempts_cut_off_by_a_shutdown_do_not_count(store):
    job_id = add(store)
    for attempt in range(1, 7):
        assert store.claim(job_id, "here").attempt == attempt
        store.excuse("here" if attempt <= 3 else "elsewhere")
        age(store, job_id, "leases")
        resent(store)
    assert read(store, job_id).error["code"] == "worker_lost"


def test_jobs_are_refused_before_the_servers_own_limit(store):
    used = store.statistics()["bytes"]
    store.redis.config_set("maxmemory", 2 * used)
    jobs = [NewJob("forecast", pack("{}")) for _ in range(1000)]
    assert store.create(jobs, OWNER, room=5000, batch="large").outcome == "store_full"
    store.redis.config_set("maxmemory", 10 * used)
    assert store.create(jobs, OWNER, room=5000, batch="large").outcome == "created"
