"""What a result that rests on a nowcast must say."""

import numpy as np

from models.core.notes import Notes
from models.core.warnings.nowcasts import (
    DELAY_BEYOND_HISTORY,
    DELAYS_CHANGING,
    DELAYS_MAY_BE_LONGER,
    DELAYS_OUTLAST_HISTORY,
    DELAYS_UNSEEN,
    REPORTS_OVERDUE,
    REPORTS_STALLED,
)
from models.data.calendar import Calendar
from models.data.late import Late

NOTABLE_UNSEEN, NOTABLE_OVERDUE, STALLED_DAYS = 0.02, 0.3, 10


def has_stalled(late: Late, calendar: Calendar) -> bool:
    """Whether reports have been held up for so long that the trend can no longer stand in."""
    return late.overdue > max(1.5, STALLED_DAYS / calendar.step_days)


def disclose(late: Late, name: str, calendar: Calendar, notes: Notes) -> None:
    if late.delays.may_be_longer:
        notes.warn(DELAYS_MAY_BE_LONGER, name=name)
    elif late.delays.outlast_history:
        notes.warn(DELAYS_OUTLAST_HISTORY, name=name)
    elif late.delays.cut_short:
        notes.warn(DELAY_BEYOND_HISTORY, name=name, share=late.delays.unseen)
    elif late.delays.unseen > NOTABLE_UNSEEN:
        notes.warn(DELAYS_UNSEEN, name=name, share=late.delays.unseen)
    if late.delays.changing:
        notes.warn(DELAYS_CHANGING, name=name)
    if has_stalled(late, calendar):
        notes.warn(REPORTS_STALLED, name=name, days=np.rint(late.overdue) * calendar.step_days)
    elif late.overdue > NOTABLE_OVERDUE:
        notes.warn(REPORTS_OVERDUE, name=name)
