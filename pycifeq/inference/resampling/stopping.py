"""Besag and Clifford's (1991) rule: stop drawing once enough replicates are as extreme as the data."""

from collections.abc import Sequence

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.thresholds import EXTREME_TO_STOP
from pycifeq.inference.resampling.calibration import Calibration, are_as_large, calibrate, stopped_calibration


class StoppingRule:
    """For the tests that share one pass. It is shown the blocks in their order."""

    def __init__(self, observed: Sequence[float]) -> None:
        self._observed = np.array(observed)[:, np.newaxis]
        self._as_large = np.zeros(len(observed), dtype=int)

    def is_met_after(self, block: Floats) -> bool:
        """The `block` has a row for each test."""
        self._as_large += are_as_large(block, self._observed).sum(axis=1)
        return bool(self._as_large.min() >= EXTREME_TO_STOP)


def calibrate_in_order(replicates: Floats, observed: float, alpha: float, most: int) -> Calibration:
    """Replicates after this test's own stop are ignored, so neither the workers nor another test can affect it."""
    as_large = np.flatnonzero(are_as_large(replicates[: most - 1], observed))
    if len(as_large) < EXTREME_TO_STOP:
        return calibrate(replicates, observed, alpha, is_exact=False)
    drawn = int(as_large[EXTREME_TO_STOP - 1]) + 1
    return stopped_calibration(replicates[:drawn], observed, alpha)
