import os
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.cli import saving
from service.cli.errors import CommandError
from service.cli.ledger import LEDGER, Entry, open_ledger

AWKWARD = st.sampled_from(
    ["", ".", "..", "a", "A", "a.hub", "CON", "summary", "é", "e\u0301", "-r"]
)


def stems(*labels):
    return saving.stems([(label, label) for label in labels])


@given(st.lists(AWKWARD | st.text(max_size=300), unique=True, max_size=8))
def test_stems_are_safe_distinct_and_independent_of_order(labels):
    found = stems(*labels)
    folded = {unicodedata.normalize("NFD", stem.casefold()) for stem in found}
    assert len(folded) == len(labels)
    assert not folded & {"", "con", "summary"}
    assert stems(*reversed(labels)) == found[::-1]
    for stem in found:
        assert not set(stem) & set('/\\.:*?"<>| \0\n')
        assert not stem.startswith("-")
        assert len(stem.encode()) < 200


def test_ordinary_names_stay_readable():
    assert stems("Korea, South", "São Paulo", "تهران") == ["Korea_South", "São_Paulo", "تهران"]


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    saving.write(pipe, b"result")
    assert os.read(reader, 100) == b"result"
    os.close(reader)


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(CommandError, match=r"Cannot write .*file/a\.json"):
        saving.write(tmp_path / "file" / "a.json", b"{}")


def test_a_ledger_cut_off_mid_line_loses_only_that_line(tmp_path):
    a, b, c = (Entry(stem, "digest", "batch", "job") for stem in "abc")
    with open_ledger(tmp_path) as ledger:
        ledger.record(a, b)
    (tmp_path / LEDGER).write_bytes((tmp_path / LEDGER).read_bytes()[:-9])
    with open_ledger(tmp_path) as ledger:
        ledger.record(c)
    with open_ledger(tmp_path) as ledger:
        assert ledger.entries == {"a": a, "c": c}
