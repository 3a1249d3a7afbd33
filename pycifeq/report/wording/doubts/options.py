"""Doubts about an option. Each is trusted by its name, as a column is."""

from pycifeq.report.wording.caveats.words import Words


def small_margin_of_a_ratio(column: str, margin: float) -> Words:
    return Words(
        f"The {column} of a ratio is itself a ratio, so {margin:g} would ask for a reduction of over {1 - margin:.0%}.",
        f"For a ratio of at most {1 + margin:.12g}, use margin={1 + margin:.12g} (--margin {1 + margin:.12g}). For "
        f'{100 * margin:.12g} percentage points, use effects="risk_difference" (--effects risk_difference).',
    )


def lin_on_ties(column: str) -> Words:
    return Words(
        f'The event times have ties. With ties, {column}="lin" is too small, so p-values would be too small and '
        "intervals too narrow.",
        'Use variance="greenwood" (--variance greenwood). compare can also break the ties with jitter= (--jitter).',
    )
