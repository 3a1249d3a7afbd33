"""Round times, for axes and tables."""

import numpy as np

_STEPS_IN_MONTHS = (1, 2, 3, 6, 12, 24, 36, 60, 120)


def round_times(begin: float, end: float, unit: str | None = None, most: float = 7) -> list[float]:
    """Up to about `most` round numbers in [begin, end]. Months come in parts or multiples of a year."""
    if end <= begin:
        return [begin]
    shortest_step = (end - begin) / most
    if unit == "months" and 1 <= shortest_step <= _STEPS_IN_MONTHS[-1]:
        steps = list(_STEPS_IN_MONTHS)
    else:
        power = 10 ** np.floor(np.log10(shortest_step))
        steps = [power * factor for factor in (1, 2, 5, 10, 20)]
    step = next(step for step in steps if (end - begin) / step <= most)
    multiples = np.arange(np.ceil(begin / step - 1e-9), np.floor(end / step + 1e-9) + 1)
    # Adding zero turns −0 into 0.
    return [float(f"{time:.12g}") for time in multiples * step + 0.0]


def rounded_down(time: float, begin: float) -> float:
    """A time with few digits that loses at most a fiftieth of the time since `begin`."""
    if time <= begin:
        return time
    step = 10 ** np.floor(np.log10((time - begin) / 50))
    return min(float(f"{np.floor(time / step + 1e-9) * step:.12g}"), time)
