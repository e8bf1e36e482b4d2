"""Train the default model: `python -m training DATA`. See training/README.md."""

import argparse
import datetime as dt
import hashlib
import json
from bisect import bisect_right
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from models.methods import auto
from models.methods.auto.learned import Learned
from models.methods.auto.network import Weights
from training import corpus, filters
from training.descent import Examples
from training.fitting import FIRST_DEPENDENCE, Corpus, fitted_dependence, networks_through_time

MANIFEST = Path(__file__).with_name("manifest.json")
SHIPPED = Path(auto.__file__).with_name("learned.npz")
# The model is saved as it stands before each of these days, to be scored on what came after.
CHECKPOINTS = (
    "2016-09-01",
    "2018-09-01",
    "2021-03-06",
    "2022-01-08",
    "2022-07-02",
    "2024-10-19",
    "2025-02-01",
    "2025-09-06",
    "2026-01-03",
)
DAYS = [*(dt.date.fromisoformat(day).toordinal() for day in CHECKPOINTS), dt.date.max.toordinal()]
NETWORKS = 8
PARTS = ("replayed", "simulated", "real")

_corpus: list[Corpus] = []  # forked workers read it without a copy


def _examples(part: str, folder: Path, size: float) -> dict[str, Examples]:
    rng = np.random.default_rng(PARTS.index(part))
    if part == "replayed":
        return corpus.replayed_examples(folder, rng)
    return (
        corpus.simulated_examples(size, rng)
        if part == "simulated"
        else corpus.real_examples(folder, size, rng)
    )


def _network(seed: int, size: float) -> list[Weights]:
    return list(networks_through_time(_corpus[0], DAYS, size, seed))


def _completed(networks: list[list[Weights]], folder: Path, size: float) -> Iterator[Learned]:
    """Add each day's copula to its networks, and tune the filters on from the day before."""
    models: list[Learned] = []
    rng, tuning = np.random.default_rng(len(PARTS)), filters.FIRST
    last_day = filters.last_real_day(folder)

    def model_before(day: int) -> Learned:
        return models[max(bisect_right(DAYS, day) - 1, 0)]

    for index, (day, some) in enumerate(zip(DAYS, networks, strict=True)):
        has_new_days = index and DAYS[index - 1] < last_day
        if has_new_days and (real := list(filters.real_cases(folder, day, size, rng))):
            cases = [*real, *filters.simulated_cases(size, rng)]
            tuning = filters.tuned(tuning, cases, model_before)
        models.append(Learned(some, FIRST_DEPENDENCE, tuning))
        models[-1] = models[-1]._replace(dependence=fitted_dependence(models, DAYS, _corpus[0]))
        yield models[-1]


def _say_what_differs(folder: Path) -> None:
    for source in json.loads(MANIFEST.read_text()):
        path = folder / source["file"]
        if not path.exists() or hashlib.sha256(path.read_bytes()).hexdigest() != source["sha256"]:
            print(
                f"{source['file']} is not the manifest's, so the model will not be the shipped one."
            )


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data")
    parser.add_argument("--out", type=Path, default=SHIPPED, help="the final model")
    parser.add_argument("--checkpoints", type=Path, help="a folder for the earlier models")
    parser.add_argument("--size", type=float, default=1.0, help="below 1, a quick and poor model")
    options = parser.parse_args(arguments)
    _say_what_differs(options.data)

    with ProcessPoolExecutor(2, get_context("fork")) as pool:
        parts = pool.map(_examples, PARTS, [options.data] * len(PARTS), [options.size] * len(PARTS))
        _corpus[:] = [Corpus({name: one for part in parts for name, one in part.items()})]
    print(f"{len(_corpus[0].sources)} examples", flush=True)
    with ProcessPoolExecutor(2, get_context("fork")) as pool:
        histories = list(pool.map(_network, range(NETWORKS), [options.size] * NETWORKS))

    paths = [options.checkpoints and options.checkpoints / f"{day}.npz" for day in CHECKPOINTS]
    networks = [list(one) for one in zip(*histories, strict=True)]
    models = _completed(networks, options.data, options.size)
    for path, model in zip([*paths, options.out], models, strict=True):
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            np.savez_compressed(path, allow_pickle=False, **model.arrays())
            print(path, model.dependence, model.tuning, sep="\n  ", flush=True)


if __name__ == "__main__":
    main()
