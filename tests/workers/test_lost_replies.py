"""The client sends a command again when its reply is lost, and the outcome is the same."""

from contextlib import closing

from tests.support.outside import Cluster
from tests.support.queue import LISTS
from tests.support.relay import Relay
from workers.records import Ending, Lane, NewJob, pack
from workers.store import JobStore


def test_every_step_of_a_job_may_lose_its_reply(tmp_path):
    def losing_a_reply(step, *arguments):
        relay.lose_reply_to = b"EVALSHA"
        outcome = step(*arguments)
        assert relay.lose_reply_to is None
        return outcome

    with Cluster(tmp_path) as cluster, closing(Relay(cluster.server.port)) as relay:
        store, job = JobStore(f"redis://:pass@127.0.0.1:{relay.port}/2"), NewJob("kind", pack("{}"))
        for script in store._scripts.values():  # or the lost reply would only say NOSCRIPT
            store.redis.script_load(script.script)
        created = losing_a_reply(store.create, [job], "ann", 1)
        assert created.outcome == "created"
        claim = losing_a_reply(store.claim, job.id, "here")
        assert claim.attempt == 1
        losing_a_reply(store.excuse, "here")
        assert store.redis.hget(f"curvecast:job:{job.id}", "excused") == b"1"
        store.redis.rpop(LISTS[Lane.SINGLE])  # as Celery did, to deliver it
        store.announce("here", 60)
        waiting = [NewJob("other", pack("{}")) for _ in range(12)]
        store.create(waiting, "bo", 20, "batch")
        claims = [claim]
        for expected in (waiting[:2], waiting[2:4]):
            endings = [Ending(one, "{}") for one in claims]
            kept, claims = losing_a_reply(store.commit, endings, 2)
            assert kept == [True] * len(endings)
            assert [(one.id, one.attempt) for one in claims] == [(one.id, 1) for one in expected]
        assert store.redis.llen(LISTS[Lane.BATCH]) == 8
        assert store.commit([Ending(claim, "[]")]).kept == [False]
        assert store.read([job.id], "ann", False)[0].created_at == created.at
        assert store.statistics()["ended:kind:succeeded"] == 1
        assert losing_a_reply(store.delete, job.id, "ann")
        assert not store.delete(job.id, "ann")
