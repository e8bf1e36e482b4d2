"""Daily counts around their means: Poisson, with log-normal scatter, and with smooth quantiles."""

import math

import numpy as np
from scipy import special

from models.core import elementary
from models.core.arrays import Floats, by_time
from models.core.kernels import CUBE, MATRIX, kernel
from models.inference.late_draws import GOLDEN
from models.methods.auto.ordering import dealt, rising

FEW = 10  # below this mean, the Cornish-Fisher series is too coarse
# The multiples of these, less their whole parts, cover a square evenly.
STRIDES = np.array([[GOLDEN], [math.sqrt(2) - 1]])


def draw_counts(means: Floats, variances: Floats, rng: np.random.Generator) -> Floats:
    """`samples × days`. `variances` are those of the scatter, on the log scale.

    Independent noise decides only how the samples rank on each day. The values that they share out
    come from giving the day's k-th lowest mean the k-th of one evenly spread set of noises. That
    set serves every day, so the quantiles move with the means, and not by chance.
    """
    means, variances = by_time(means), by_time(variances)
    days, samples = means.shape
    spread = special.ndtri((STRIDES * np.arange(samples) + rng.random((2, 1))) % 1)
    order = rising(means) + samples * np.arange(days)[:, None]
    counts = poisson_quantiles(means.take(order), variances.take(order), spread[:, None].copy())
    counts.sort()
    drawn = poisson_quantiles(means, variances, rng.standard_normal((2, days, samples)))
    return dealt(np.floor(counts), drawn).T


@kernel(MATRIX(MATRIX, MATRIX, CUBE), vectorised=True)
def poisson_quantiles(means: Floats, variances: Floats, scores: Floats) -> Floats:
    """`days × samples`: counts, with a fraction that says how near each came to the next.

    `scores` are normal: the scatter's and the count's, for each day or for all days.
    """
    counts, rates = np.empty(means.shape), np.empty(means.shape[1])
    for day in range(len(means)):
        own, mean, variance = counts[day], means[day], variances[day]
        scatter, score = scores[0, day % scores.shape[1]], scores[1, day % scores.shape[1]]
        for at in range(len(own)):
            rate = mean[at] * elementary.exp(
                math.sqrt(variance[at]) * scatter[at] - variance[at] / 2
            )
            z, sd = score[at], math.sqrt(rate)
            rates[at] = rate
            own[at] = max(rate + sd * z + (2 + z * z) * (1 / 6 - z / (72 * sd)), 0.0)
        for at in range(len(own)):
            if rates[at] < FEW:
                count, chance = 0, math.exp(-rates[at])
                left = math.erfc(-score[at] / math.sqrt(2)) / 2 - chance
                while left > 1e-12:
                    count += 1
                    chance *= rates[at] / count
                    left -= chance
                own[at] = count + min(1 + left / chance, 0.999) if rates[at] else 0.0
    return counts
