"""The lists in which Celery's Redis transport keeps each priority."""

from workers.queue import QUEUE
from workers.records import Lane

LISTS = {lane: f"{QUEUE}:{lane:d}" if lane else QUEUE for lane in Lane}
