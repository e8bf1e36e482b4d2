"""The client sends a command again when its reply is lost, and the outcome is the same."""

from contextlib import closing

from tests.support.outside import Cluster
from tests.support.queue import LISTS
from tests.support.relay import Relay
from workers.records import Lane, NewJob, pack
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
        waiting = [store.create([NewJob("kind", pack("{}"))], "bo", 2).id for _ in range(2)]
        kept, successor = losing_a_reply(store.commit, claim, "{}", True)
        assert (kept, successor.id, successor.attempt) == (True, waiting[0], 1)
        assert store.redis.llen(LISTS[Lane.SINGLE]) == 1
        assert not store.commit(claim, "[]").kept
        assert store.read([job.id], "ann", False)[0].created_at == created.at
        assert store.statistics()["ended:kind:succeeded"] == 1
        assert losing_a_reply(store.delete, job.id, "ann")
        assert not store.delete(job.id, "ann")
