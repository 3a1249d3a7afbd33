import threading

import numpy as np
import pytest

from pycifeq.common.interrupts import in_threads
from pycifeq.inference.resampling.replicates import REDRAW_STREAM, Resampler


def test_ctrl_c_stops_the_parts_that_are_still_drawing():
    is_drawing = threading.Event()
    drawn = []

    def draw(rng, count):
        is_drawing.set()
        drawn.append(count)
        threading.Event().wait(0.01)
        return np.zeros((1, count))

    def work(is_long):
        if is_long:
            return Resampler(2000, seed=1, workers=1).run(draw, 1, REDRAW_STREAM, "Redraws")
        return is_drawing.wait(60)

    def press_ctrl_c(done):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        in_threads(work, [False, True], 2, press_ctrl_c)
    assert 0 < len(drawn) < 2000
