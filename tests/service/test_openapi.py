import re

from service.openapi import document
from service.settings import Settings
from tests.support.service import ROOT


def test_the_committed_document_is_current():
    committed = (ROOT / "openapi" / "openapi.json").read_text()
    is_current = committed == document()
    assert is_current, "run: .venv/bin/python -m service.openapi > openapi/openapi.json"


def test_every_setting_is_documented():
    documented = set(re.findall(r"CURVECAST_(\w+)", (ROOT / "docs" / "deployment.md").read_text()))
    assert {name.upper() for name in Settings.model_fields} <= documented
