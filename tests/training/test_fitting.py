"""The copula's fit, and what is shipped."""

import hashlib
import json

import numpy as np
import pytest

from models.methods.auto.learned import learned
from tests.support.data import reference_path
from training.__main__ import MANIFEST, SHIPPED
from training.fitting import Corpus, fitted_dependence
from training.panels import Panel, cut, to_examples


def test_the_shipped_model_is_small_and_holds_plain_arrays():
    assert SHIPPED.stat().st_size < 5e6
    with np.load(SHIPPED, allow_pickle=False) as arrays:
        assert all(np.isfinite(arrays[name]).all() for name in arrays)


def test_the_manifest_names_the_files_that_were_trained_on():
    for source in json.loads(MANIFEST.read_text()):
        found = hashlib.sha256(reference_path(source["file"]).read_bytes()).hexdigest()
        assert found == source["sha256"], source["file"]


@pytest.mark.parametrize(("common", "least", "most"), [(0.0, 0, 0.25), (0.95, 0.75, 1)])
def test_the_copula_finds_whether_regions_share_their_errors(common, least, most):
    rng = np.random.default_rng(0)
    noise = rng.normal(0, 0.03, (9, 500))
    pushes = np.sqrt(common) * noise[0] + np.sqrt(1 - common) * noise[1:]
    growth = np.lib.stride_tricks.sliding_window_view(pushes, 5, axis=1).sum(axis=2)
    panel = Panel(100 * np.exp(growth.cumsum(axis=1)), 7, 730_000, False, True)
    corpus = Corpus({"panel": to_examples([cut(panel, 400, rng)])})
    model = learned()._replace(networks=learned().networks[:1])
    assert least <= fitted_dependence([model], [800_000], corpus).shared <= most
