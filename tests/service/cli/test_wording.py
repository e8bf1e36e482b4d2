import pytest

from service.cli.wording import explain, reword


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ('Set fit.errors to "normal".', 'Set --fit-errors to "normal".'),
        ("If so, give series.initial_total.", "If so, give --initial-total."),
        ("Set cumulative to true or false.", "Use --cumulative or --no-cumulative."),
        ("Send cumulative: false.", "Send --no-cumulative."),
        ('Again with "week_ends_on": "saturday".', "Again with --week-ends-on saturday."),
        ("Add horizon_unit=day.", "Add --hub-horizon-unit day."),
        ("No column 'date_order'; set date_column.", "No column 'date_order'; set --date-column."),
        ("Those were set to zero.", "Those were set to zero."),
        ("The model looks cumulative at this level.", "The model looks cumulative at this level."),
    ],
)
def test_fields_become_flags_and_other_words_stay(message, expected):
    assert reword(message) == expected


def test_candidates_can_be_pasted_into_a_shell():
    problem = {"status": 422, "detail": "Which?", "option": "filter", "candidates": ["c:Côte d'Or"]}
    assert explain(problem)[-1].strip() == "--filter 'c:Côte d'\"'\"'Or'"
