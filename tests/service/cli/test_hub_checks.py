import pytest

from service.cli.errors import CommandError
from service.cli.hub import cautions, check_fit_for_hub
from service.cli.options import Exporting

WEEKS = {"series": {"dates": ["2024-10-06", "2024-10-13"], "step": "week", "cases": [1, 2]}}


def table(*reference_dates):
    return "\n".join(
        ["reference_date,target_end_date", *(f"{day},{day}" for day in reference_dates)]
    ).encode()


@pytest.mark.parametrize(
    ("request_body", "warnings", "words"),
    [
        ({"series": {"cases": [1, 2]}, "report_step": "week"}, [], "--date-column"),
        (WEEKS, ["week_start_dates"], "six days early"),
    ],
)
def test_weeks_that_a_hub_could_not_place_are_refused(request_body, warnings, words):
    with pytest.raises(CommandError, match=words):
        check_fit_for_hub(request_body, warnings, Exporting())


def test_weeks_that_end_on_another_day_than_saturday_are_pointed_out():
    assert cautions(table("2020-05-09"), Exporting()) == []
    (caution,) = cautions(table("2020-05-06"), Exporting())
    assert "end on Wednesdays" in caution
    for meant in (Exporting(hub_horizon_unit="day"), Exporting(hub_reference_date="2020-05-06")):
        assert cautions(table("2020-05-06"), meant) == []


def test_a_file_of_several_rounds_is_pointed_out():
    (caution,) = cautions(table("2024-12-14", "2024-11-30", "2024-12-14"), Exporting())
    assert "2 reference dates, from 2024-11-30 to 2024-12-14" in caution
    assert cautions(b"", Exporting()) == []


def test_a_reference_date_far_from_the_forecast_is_pointed_out():
    def rows(reference):
        return f"reference_date,target_end_date\n{reference},2025-12-27".encode()

    (caution,) = cautions(rows("2024-12-28"), Exporting(hub_reference_date="2024-12-28"))
    assert "364 days" in caution
    assert cautions(rows("2025-12-20"), Exporting(hub_reference_date="2025-12-20")) == []
