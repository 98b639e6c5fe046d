"""What the laws' likelihoods share."""

from math import log

from volpipe.arrays import Floats
from volpipe.compiled import kernel


@kernel
def sum_of_logs(values: Floats) -> float:
    """One logarithm serves sixteen values. Variances of a standardised series cannot underflow in that many."""
    total = 0.0
    for start in range(0, len(values), 16):
        product, least = 1.0, 1.0
        for value in values[start : start + 16]:
            product *= value
            least = min(least, value)
        total += log(product if least > 0 else least)  # two negative values must not cancel
    return total
