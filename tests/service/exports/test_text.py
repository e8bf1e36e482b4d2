import csv
import io
import re
from email.message import Message
from urllib.parse import unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.exports.text import cell, content_disposition, csv_bytes


@pytest.mark.parametrize(
    ("value", "written"),
    [
        ("=SUM(A1)", "'=SUM(A1)"),
        ("+98", "'+98"),
        ("-20% contacts", "'-20% contacts"),
        ("@home", "'@home"),
        ("\t=1", "' =1"),
        ("＝1", "'＝1"),
        ("north;=1+1", "north;'=1+1"),
        ("Baden-Württemberg", "Baden-Württemberg"),
        ("چهارمحال\u200cو بختیاری", "چهارمحال\u200cو بختیاری"),
        ("06", "06"),
        (-0.25, -0.25),
        (True, "true"),
    ],
)
def test_only_would_be_formulas_are_changed(value, written):
    assert cell(value) == written


@given(st.text(st.sampled_from('=+-@;," \t\r\n\x00\u2028a')) | st.text())
def test_any_text_stays_in_one_cell_that_is_no_formula(text):
    written = csv_bytes(["name", "n"], [[text, 1]]).decode()
    assert len(written.splitlines()) == 2
    _, (name, n) = csv.reader(io.StringIO(written))
    assert n == "1"
    for piece in name.split(";"):
        assert not piece.lstrip().startswith(("=", "+", "-", "@"))


@given(st.text(st.sampled_from('"\\/;.%\r\n aی½')) | st.text())
def test_any_name_gives_a_sound_header(name):
    header = content_disposition("attachment", name, "forecast.csv")
    assert re.fullmatch(
        r"""attachment; filename="[\w-]+\.csv"(; filename\*=UTF-8''[\w%-]+\.csv)?""",
        header,
        re.ASCII,
    )


def test_file_names_keep_the_series_name():
    message = Message()
    message["Content-Disposition"] = content_disposition("inline", "São Paulo", "forecast.png")
    assert message.get_filename() == "Sao-Paulo-forecast.png"
    header = content_disposition("inline", "استان تهران", "forecast.png")
    assert unquote(header.split("''")[1]) == "استان-تهران-forecast.png"
