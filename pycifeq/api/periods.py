"""What start-stop rows that were given as clusters can be used for."""

from pycifeq.common.errors import InputError
from pycifeq.common.shell import shell_word
from pycifeq.options.computing import Division, Options
from pycifeq.registry.measures import CAUSE_SPECIFIC
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.joining import FOR_A_HAZARD_RATIO, at_the_start


def refuse_unfit_periods(sample: Sample, options: Options) -> None:
    """Subjects who change group, or go on after an event, have hazards but no cumulative incidence."""
    periods = sample.periods
    if periods is None:
        return
    subject = periods.subject_column
    opening = f"Rows that share a value of {subject!r} are successive periods of one subject"
    join = f"id={subject!r} (--id {shell_word(subject)}) in place of cluster="
    if sample.covariates is not None:
        raise InputError(f"{opening}, and adjust= needs a row for each subject. Join the rows with {join}.")
    is_a_plain_table = options.division is Division.PLAIN and sample.copy is None and not options.event_free
    is_a_ratio_alone = options.effects == (CAUSE_SPECIFIC,) and not options.tests and options.times is None
    if periods.have_risks or (is_a_plain_table and is_a_ratio_alone):
        return
    if periods.go_on_after_events:
        raise InputError(
            f"{opening}, and some come after the subject's event. A cumulative incidence is that of the first event, "
            f"so leave out each subject's later rows, and join the others with {join}. {FOR_A_HAZARD_RATIO}"
        )
    at_first = at_the_start(periods.changing[0], subject, periods.entry_column)
    raise InputError(
        f"{opening}, and some subjects change their value of {periods.changing[0]!r}. A cumulative incidence belongs "
        f"to a group that is fixed when follow-up starts. {at_first} Then join the rows with {join}. "
        f"{FOR_A_HAZARD_RATIO}"
    )
