"""What the Redis user must be allowed. A script that is refused halfway is not undone."""

from importlib.resources import files
from typing import Any

from redis.exceptions import NoPermissionError

# Each command that the store, its scripts or Celery sends, with arguments of the right shape.
NEEDED = [
    *("PING", "INFO", "TIME", "MULTI", "EXEC", "SCRIPT LOAD text", "EVALSHA digest 0"),
    *(f"{name} curvecast:any" for name in ("DEL", "INCR", "HGETALL", "SCARD", "ZCARD")),
    *(f"{name} curvecast:any 0" for name in ("HGET", "HMGET", "HDEL")),
    *(f"{name} curvecast:any 0" for name in ("SADD", "SREM", "ZREM", "ZSCORE")),
    *(
        f"{name} curvecast:any 0 0"
        for name in (
            *("HSET", "HINCRBY", "HINCRBYFLOAT", "ZADD", "ZRANGE", "ZRANGEBYSCORE"),
            *("ZREVRANGEBYSCORE", "ZREMRANGEBYSCORE"),
        )
    ),
    *("PUBLISH curvecast:ended 0", "SUBSCRIBE curvecast:ended"),
    *("LLEN curvecast-queue", "LPUSH curvecast-queue 0", "BRPOP curvecast-queue 0"),
    *("LINDEX curvecast-queue 0", "RPOP curvecast-queue", "RPUSH curvecast-queue 0"),
    *("SADD _kombu.binding.curvecast-queue 0", "SMEMBERS _kombu.binding.curvecast-queue"),
    "SADD _kombu.binding_permanent.curvecast-queue 0",
]
SCRIPT = (files("workers") / "scripts" / "rights.lua").read_text()


def check_rights(redis: Any) -> None:
    """Raise `NoPermissionError`, naming whatever is missing."""
    refused = redis.register_script(f"#!lua flags=no-writes\n{SCRIPT}")(args=NEEDED)
    if refused:
        named = [" ".join(command.decode().split()[:2]) for command in refused]
        more = f" and {len(named) - 6} more" if len(named) > 6 else ""
        raise NoPermissionError(f"this user may not run {', '.join(named[:6])}{more}")
