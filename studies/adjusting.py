"""Level, power and coverage with `adjust`, on five covariates of which one confounds."""

import sys
from dataclasses import replace

from studies.confounded import FEWER, RARE, Design
from studies.weights import CONFOUNDED, LOPSIDED, report

_PLAIN = Design("400 subjects", 400, 0.8)
_NULLS = [
    *CONFOUNDED,
    Design("extreme confounding, for the overlap", 400, 2.5, population="overlap"),
    Design("400 subjects, for those like the first group", 400, 0.8, population=0),
    Design("follow-up shortens with the confounder", 400, 0.8, follow_up_shortens=True),
    *(replace(_PLAIN, name=f"400 subjects, dropout {rate:g}", dropout=rate) for rate in (0.8, 3)),
    LOPSIDED("1:9, rare events, dropout 3", hazard=RARE, dropout=3),
    LOPSIDED("1:9, fewer events, dropout in the large group", hazard=FEWER, dropout=-0.8),
    Design("three groups", 450, 0.8, groups=3),
    Design("four strata", 400, 0.8, strata=4),
    Design("ties", 400, 0.8, is_tied=True),
    Design("60 clusters", 60, 0.8, members=8),
    Design("three groups, strata, ties and clusters", 80, 0.8, groups=3, strata=3, is_tied=True, members=8),
]
_TRIAL = Design("power: a trial of 200, hazard ratio 1.8", 200, 0.0, effect=1, hazard_ratio=1.8, covariates=3)
DESIGNS = [
    *(replace(design, covariates=5) for design in _NULLS),
    LOPSIDED("power: 1:9, rare events, hazard ratio 3", hazard=RARE, hazard_ratio=3, covariates=5),
    _TRIAL,
    replace(_TRIAL, name="power: the same trial, not adjusted", covariates=0),
]

if __name__ == "__main__":
    report("adjusting", DESIGNS, *map(int, sys.argv[1:]))
