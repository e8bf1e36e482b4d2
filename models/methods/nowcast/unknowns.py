"""Signs in a region's own reports that the delays it was given are too short."""

import numpy as np

from models.core.arrays import Flags, Floats
from models.methods.nowcast.ladder import Ladder
from models.methods.nowcast.tails import tail_rungs
from models.methods.nowcast.triangle import Triangles

MOST_UNSEEN = 1 / 3  # of a step, that may be put down to lags that were never seen
# Reports tail off if the last third of the lags brings under this much of an even share.
TAILING, TELLING_CASES = 0.8, 10
SLOWER = 1.5  # what a new region's last lags bring, over the others', if their tail is not its own
GREAT_FALL = 2.0  # a factor
FALL_STEPS = {True: 7, False: 4}  # for days, and for longer steps
HIDDEN_FALL = np.log(3)  # that a rise in the epidemic may hide, where one region lends its delays


def unseen_tail(data: Triangles, ladder: Ladder, most: int) -> tuple[Floats, Flags]:
    """By region: the share still to come by lag `most` that the ladder may lack, as the region is
    newer and slower than the others; and whether its history is too short for any nowcast.
    """
    changes, paired = data.changes
    lags, rungs = np.arange(paired.shape[2]), ladder.rungs[:, -1]
    longest = (paired.any(axis=1) * lags).max(axis=1)
    width, oldest = np.maximum((longest + 1) // 3, 1), longest == longest.max()
    last = (lags > (longest - width)[:, None]) & (lags <= longest[:, None]) & (lags > 0)
    share, lent = (
        1 - np.prod(1 - np.minimum(one, 1) * last, axis=1)
        for one in (rungs, rungs[oldest].mean(axis=0))
    )
    cases = (changes.sum(axis=1) * last).sum(axis=1)
    on_its_own = oldest | (share > SLOWER * lent)
    on_its_own &= np.where(oldest, cases[oldest].sum(), cases) >= TELLING_CASES

    lacking = np.zeros(len(rungs))
    for region in np.flatnonzero(on_its_own & ~oldest & (longest < most)):
        seen = longest[region]
        shown = np.s_[region : region + 1, ..., : seen + 1]
        exposure = (data.stood[shown] * paired[shown]).sum(axis=1)
        lacking[region] = 1 - np.prod(1 - tail_rungs(rungs[shown], exposure, most - seen))
    # A decaying law says nothing of reports that have yet to peak.
    growing = on_its_own & (share > TAILING * width / (longest + 1)) & (longest + width <= most)
    return lacking, growing | (np.maximum(lacking, ladder.unseen[:, 0]) > MOST_UNSEEN)


def unexplained_fall(data: Triangles, final: Floats, daily: bool) -> tuple[Floats, Flags]:
    """For regions with one version, whose slower reports would look like a fall in `final`.

    It is the log of how far each step may lie below an earlier one, beyond the others' fall; and
    whether the last step is seen to lie far below, by more than chance.
    """
    falls, last = np.zeros_like(final), np.s_[:, : FALL_STEPS[daily] + 1]
    own = final[last] + 1
    others = own.sum(axis=0) - own + 1
    shared = np.minimum(others[:, :, None] / others[:, None], 1)
    level = np.triu(own[:, None] * shared).max(axis=2)
    lends = np.asarray(data.changes[1].any(axis=(1, 2)))
    borrows = data.known[:, -1][last] & ~lends[:, None]
    falls[last] = (np.log(level / own) + HIDDEN_FALL / lends.sum()) * borrows
    least = level[:, 0] / GREAT_FALL
    return falls, borrows[:, 0] & (np.sqrt(least) - np.sqrt(own[:, 0]) > 1)
