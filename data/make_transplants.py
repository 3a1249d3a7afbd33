"""Writes transplants.xlsx, a made-up study file as a data manager might keep it: python data/make_transplants.py"""

import datetime
from pathlib import Path

import numpy as np
import openpyxl

from pycifeq.simulation import Hazards

ARMS = {
    "Myeloablative": Hazards([0.016, 0.006], [0.02, 0.004], [9]),
    "Reduced intensity": Hazards([0.034, 0.011], 0.006, [9]),
}
FIRST_DAY, CLOSING, DAYS_A_MONTH = datetime.date(2016, 1, 1), datetime.date(2023, 12, 31), 365.25 / 12

rng, book = np.random.default_rng(2016), openpyxl.Workbook()
sheet = book.active
sheet.append(["Simulated transplant cohort: no real patient is in it"])
sheet.append([])
sheet.append(["patient", "conditioning", "centre", "transplant", "relapse", "death", "last_visit"])
for patient in range(1, 321):
    arm, start = str(rng.choice(list(ARMS))), FIRST_DAY + datetime.timedelta(int(rng.integers(6 * 365)))
    (months,), (kind,) = ARMS[arm].draw(rng, 1)
    first, seen, survived = (
        start + datetime.timedelta(int(min(time, 600) * DAYS_A_MONTH) + 1)
        for time in (months, rng.exponential(250), months + (kind == 1) * rng.exponential(10))
    )
    seen = min(seen, CLOSING)
    relapse, death = first if kind == 1 and first <= seen else None, survived if survived <= seen else None
    sheet.append([f"P{patient:03}", arm, "ABC"[rng.integers(3)], start, relapse, death, death or seen])
book.save(Path(__file__).with_name("transplants.xlsx"))
