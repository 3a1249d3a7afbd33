"""Dates and durations from the plain numbers in which statistical packages keep them."""

import datetime
import re
import zoneinfo
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common.conventions import SECONDS_PER_UNIT

_MISSING = np.iinfo(np.int64).min
_SAS_AND_STATA = "1960-01-01"
_SPSS = "1582-10-14"
_SPSS_DATE = r"[AEJS]?DATE|QYR|MOYR|WKYR|DATETIME|YMDHMS"
_SPSS_DURATION = r"[DM]?TIME"
_SAS_INSTANT = (
    r"DATETIME|DATEAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|MDYAMPM|(B|E|IS|ND)8601(D[TNZX]|LX)|NLDATM\w*|[A-Z]{3}DFDT"
)
_SAS_DURATION = r"TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|(B|E|IS|ND)8601(T[MZX]|LZ)|NLTIM(E|AP)"
_SAS_DATE = (
    r"DATE|DAY|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|DOWNAME|JULDAY|JULIAN|MONNAME|MONTH|MONYY|QTRR?|YEAR"
    r"|WEEK(DATE|DATX|DAY|[UVW])|WORDDAT[EX]|YYMON|YYWEEK[UVW]|(B|E|IS|ND)8601DA|NLDATE\w*|MINGUO|NENGO|H(EB)?DATE"
    r"|[A-Z]{3}DF(DD|DE|DN|DWN|MN|MY|WDX|WKX)"
)
# Stata's %tC counts the leap second before each of these months.
_LEAPS = (
    "1972-07 1973-01 1974-01 1975-01 1976-01 1977-01 1978-01 1979-01 1980-01 1981-07 1982-07 1983-07 1985-07 1988-01 "
    "1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 2017-01"
)


def duration(values: Any, unit: str, *, finest: bool = False) -> Any:
    """In microseconds, or with `finest` in nanoseconds if those can hold it. What neither can becomes missing."""
    seconds = pd.Series(values).to_numpy(dtype=float, na_value=np.nan) * SECONDS_PER_UNIT[unit]
    known = np.abs(seconds) < 9e12
    tick, per_second = ("ns", 1e9) if finest and (np.abs(seconds[known]) < 9e9).all() else ("us", 1e6)
    ticks = np.round(np.where(known, seconds, 0) * per_second).astype(np.int64)
    return np.where(known, ticks, _MISSING).view(f"m8[{tick}]")


def instant(values: Any, unit: str, epoch: str) -> Any:
    return np.datetime64(epoch, "us") + duration(values, unit)


def r_time_zone(name: str) -> str | datetime.timezone:
    """R follows POSIX, where "UTC+03:00" is three hours behind UTC. It takes a name that it does not know for UTC."""
    fixed = re.fullmatch(r"(?:[A-Za-z]{3,}|<[^>]+>)([+-]?)([01]?\d|2[0-3])(?::([0-5]\d))?", name)
    if fixed:
        behind = datetime.timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return datetime.timezone(behind if fixed[1] == "-" else -behind)
    try:
        return zoneinfo.ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        return "UTC"


def in_declared_format(values: pd.Series, package: str, declared: str) -> Any:
    """The numbers as they are, unless the format is one of dates or durations."""
    if package == "Stata":
        return _from_stata(values, declared)
    name = declared.rstrip(".0123456789").upper()
    if package.startswith("SPSS"):
        if re.fullmatch(_SPSS_DATE, name):
            return instant(values, "seconds", _SPSS)
        return duration(values, "seconds") if re.fullmatch(_SPSS_DURATION, name) else values
    if re.fullmatch(_SAS_DURATION, name):
        return duration(values, "seconds")
    if re.fullmatch(_SAS_INSTANT, name):
        return instant(values, "seconds", _SAS_AND_STATA)
    return instant(values, "days", _SAS_AND_STATA) if re.fullmatch(_SAS_DATE, name) else values


def _from_stata(values: pd.Series, declared: str) -> Any:
    found = re.fullmatch(r"%-?(?:t([cCdwmqh])|(?=d))(.*)", declared)
    if found is None:
        return values
    code = found[1] or "d"
    display = found[2]
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    if code == "d":
        return instant(numbers, "days", _SAS_AND_STATA)
    if code in "cC":
        seconds = numbers / 1000
        if (
            re.fullmatch(r"(HH|Hh|hH|hh|MM|mm|SS|ss|\.s+|[ap]\.?m\.?|[AP]\.?M\.?|[:._ ])+", display)
            and not ((seconds > 3e7) & (seconds < 9e12)).any()
        ):
            return duration(seconds, "seconds")
        if code == "C":
            leaps = (np.array(_LEAPS.split(), "M8[s]") - np.datetime64(_SAS_AND_STATA)).astype(float)
            seconds = seconds - np.searchsorted(leaps + np.arange(1, len(leaps) + 1), seconds, side="right")
        return instant(seconds, "seconds", _SAS_AND_STATA)
    # A week, month, quarter or half-year stands for its first day. Each year has 52 weeks.
    known = np.abs(numbers) < 1e6
    periods = np.floor(np.where(known, numbers, 0)).astype(np.int64)
    months, days = (
        (periods // 52 * 12, periods % 52 * 7) if code == "w" else (periods * {"m": 1, "q": 3, "h": 6}[code], 0)
    )
    first_days = (np.datetime64("1960-01") + months.astype("m8[M]")).astype("M8[D]") + np.asarray(days).astype("m8[D]")
    return np.where(known, first_days.astype("M8[us]"), np.datetime64("NaT", "us"))
