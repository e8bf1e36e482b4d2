"""Array types. Sampled quantities are `samples × time`, and NaN marks an unknown value."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def by_time(samples: Floats) -> Floats:
    """`time × samples`, with each step's samples together in memory. Often they are already."""
    return np.ascontiguousarray(samples.T, dtype=float)


def nullable(values: Floats) -> list[float | None]:
    """Values for JSON, which has no NaN or infinity."""
    items: list[float | None] = values.tolist()
    for index in (~np.isfinite(values)).nonzero()[0].tolist():
        items[index] = None
    return items


def nullable_rows(rows: Floats) -> list[list[float | None]]:
    return rows.tolist() if np.isfinite(rows).all() else [nullable(row) for row in rows]


def runs(flags: Flags) -> list[tuple[int, int]]:
    """The start and stop of each unbroken run of true flags."""
    padded = np.concatenate([[False], flags, [False]])
    edges = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def keep_freed_memory() -> None:
    """Spare each job the page faults of asking the system again for what the last one freed.

    glibc keeps freed memory up to twice the largest block that it has seen freed, if that was
    under 32 MiB. This block is never touched, so it costs nothing.
    """
    np.empty(30 * 2**20, dtype=np.uint8)
