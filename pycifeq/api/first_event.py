"""`first_event`: from a column for each event to one time and one status."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pycifeq.api.refusals import without_doubts
from pycifeq.caveats.sentences import sentences
from pycifeq.common.errors import emit
from pycifeq.options.declaring import docstring_entries, shares_parameters
from pycifeq.options.reading import Columns
from pycifeq.sample.first_event.finding import with_first_event
from pycifeq.sample.first_event.timeline import EventColumns


@shares_parameters(docstring_entries(Columns))
def first_event(
    data: Any,
    *,
    events: Mapping[str, str | tuple[str, str] | tuple[str, str, Any]],
    last_seen: str | None = None,
    origin: str | None = None,
    unit: str | None = None,
    dayfirst: bool | None = None,
    data_unit: str | None = None,
    censor_at: Any = None,
    trust: str | Sequence[str] = (),
) -> pd.DataFrame:
    """Which event did each subject have first, and when?

    Ties, events before the origin or after the last visit, and missing dates each get a warning that shows the rows.
    Their numbers are in `attrs["first_event"]`.

    Parameters
    ----------
    data : DataFrame or dict
        A pandas, Polars or rpy2 frame, or a dict of columns, with a row for each subject.
    events : dict
        A name for each event, with its column of dates or times, empty where it did not happen; or with a pair of
        columns, its time and whether it happened. A third part names the code for the event, as in
        ("AVAL", "CNSR", 0). On a tie the event named first wins.
    last_seen : str, optional
        The column of last visits, at which subjects without an event are censored. It may be left out if an event is
        a pair; or, as for a registry, if everybody is followed until `censor_at`.
    origin : str, optional
        The column from which time is counted. Dates need it.
    unit : str, optional
        The unit to count in, from "seconds" to "years". For dates it is by default "days".
    censor_at : date, number or column, or a list of them, optional
        A cut-off, or a column such as the start of another therapy. Later events do not count. A number is a length
        of follow-up in `unit`, unless the origin is a number too.

    Returns
    -------
    DataFrame
        A copy of `data` with the columns `time` and `status`: an event's name, or "censored". Both are missing where
        the data do not tell, or an event precedes the origin. Where the unit is known, a column `time_unit` tells it
        to the analyses.

    Examples
    --------
    >>> import pycifeq
    >>> dates = {
    ...     "start": ["2020-01-01", "2020-01-01", "2020-02-01"],
    ...     "relapse": ["2020-01-31", None, None],
    ...     "death": ["2020-03-01", "2020-02-15", None],
    ...     "visit": ["2020-03-01", "2020-02-15", "2020-04-01"],
    ... }
    >>> events = {"relapse": "relapse", "death": "death"}
    >>> pycifeq.first_event(dates, events=events, last_seen="visit", origin="start")[["time", "status"]]
       time    status
    0  30.0   relapse
    1  45.0     death
    2  60.0  censored
    """
    columns = EventColumns(
        events=events,
        last_seen=last_seen,
        origin=origin,
        unit=unit,
        dayfirst=dayfirst,
        data_unit=data_unit,
        censor_at=censor_at,
    )
    frame, caveats = with_first_event(data, columns)
    emit(sentences(without_doubts(caveats, trust)))
    return frame
