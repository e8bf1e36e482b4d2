"""The store's rules, on a real server with no worker, so that each race can be staged."""

import json
import re

import pytest

from tests.support.queue import LISTS
from workers.records import Ending, Lane, NewJob, UnknownFormatError, pack
from workers.store import PREFIX, Idempotency

OWNER, LONG_AGO = "ann", 60_000_000


def add(store, **options):
    return store.create([NewJob("forecast", pack("{}"))], OWNER, room=100, **options).id


def read(store, job_id):
    return store.read([job_id], OWNER, with_result=True)[0]


def commit(store, claim, outcome="{}", wanted=0):
    """Whether it was kept, and the ids of the jobs that it claimed."""
    (kept,), claims = store.commit([Ending(claim, outcome)], wanted)
    return kept, [claim.id for claim in claims]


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
    assert not commit(store, frozen, '"stale"')[0]
    assert commit(store, fresh, '"fresh"')[0]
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
    assert commit(store, forgotten, wanted=1) == (False, [])
    assert commit(store, current, wanted=1) == (True, [second])
    assert commit(store, forgotten, wanted=1) == (False, [])


def test_a_deleted_job_is_not_brought_back_by_its_worker(store):
    job_id = add(store, idempotency=Idempotency("key", "body"))
    claim = store.claim(job_id, "here")
    store.delete(job_id, OWNER)
    assert not store.renew(claim, 0.5)
    assert not commit(store, claim, "{}")[0]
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
        (claim,) = store.commit([Ending(claim, "{}")], 1).claims
    assert (claim.id, claim.attempt, claim.seed) == (third.id, 1, third.seed)
    assert commit(store, claim, wanted=1) == (True, [])
    assert not store.redis.exists(*LISTS.values())


@pytest.mark.parametrize("reason", ["not asked", "stopping", "cancelled"])
def test_a_commit_leaves_the_next_job_to_celery(store, reason):
    first, second = add(store), add(store)
    claim = delivered(store, Lane.SINGLE)
    store.announce("here", 0 if reason == "stopping" else 60)
    if reason == "cancelled":
        store.cancel([first], OWNER)
    assert commit(store, claim, wanted=int(reason != "not asked"))[1] == []
    assert delivered(store, Lane.SINGLE).id == second


def in_hand(store, count):
    """A batch's ids, and the claims that the commit of its first job takes."""
    jobs = [NewJob("forecast", pack("{}")) for _ in range(count)]
    store.create(jobs, OWNER, room=100, batch="night")
    store.announce("here", 60)
    claims = store.commit([Ending(delivered(store, Lane.BATCH), "{}")], 3).claims
    return [job.id for job in jobs], claims


@pytest.mark.parametrize(("count", "taken"), [(20, 3), (9, 2), (5, 1)])
def test_a_handful_is_at_most_a_quarter_of_what_a_batch_has_left(store, count, taken):
    ids, claims = in_hand(store, count)
    assert [claim.id for claim in claims] == ids[1 : 1 + taken]


def test_each_of_a_handful_is_fenced_alone_and_single_jobs_come_one_by_one(store):
    ids, claims = in_hand(store, 20)
    singles = [add(store) for _ in range(9)]
    store.cancel([ids[2]], OWNER)
    kept, (single,) = store.commit([Ending(claim, f'"{claim.id}"') for claim in claims], 3)
    assert (kept, single.id) == ([True, False, True], singles[0])
    results = [read(store, job_id).result for job_id in ids[1:4]]
    assert results == [f'"{ids[1]}"'.encode(), None, f'"{ids[3]}"'.encode()]


def test_a_handful_whose_process_dies_is_recovered_one_by_one(store):
    ids, claims = in_hand(store, 20)
    for claim in claims:
        age(store, claim.id, "leases")
    assert sorted(resent(store)) == sorted(ids[1:4])
    assert len(commit(store, delivered(store, Lane.RECOVERED), wanted=3)[1]) == 1


def test_released_jobs_keep_their_turn_and_their_attempts(store):
    ids, claims = in_hand(store, 20)
    store.cancel([ids[2]], OWNER)
    for _ in range(2):  # as after a lost reply
        store.release(claims)
    assert not commit(store, claims[0])[0]
    again = [delivered(store, Lane.BATCH) for _ in range(3)]
    assert [(claim.id, claim.attempt) for claim in again] == [(ids[i], 1) for i in (1, 3, 4)]
    waits = [n for name, n in store.statistics().items() if re.fullmatch(r"wait:-?\d+", name)]
    assert sum(waits) == 5


def test_the_apis_late_check_decides_for_jobs_that_have_not_ended(store):
    jobs = [NewJob("forecast", pack("{}"), checked=False) for _ in range(5)]
    store.create(jobs, OWNER, room=100, batch="night")
    started, deleted, sound, invalid, unseen = (job.id for job in jobs)
    claim, error = store.claim(started, "here"), {"code": "no_cases"}
    store.delete(deleted, OWNER)
    for _ in range(2):  # as after a lost reply
        store.note_checks({started: error, deleted: error, sound: None, invalid: error})
    assert (claim.checked, store.renew(claim, 0), read(store, deleted)) == (False, False, None)
    assert [store.claim(job_id, "here").checked for job_id in (sound, unseen)] == [True, False]
    assert (read(store, invalid).error, store.claim(invalid, "here")) == (error, None)
    assert store.statistics()["ended:forecast:failed"] == 2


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
