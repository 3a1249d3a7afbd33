"""`r.validate`: the user's own analysis in both languages."""

from pycifeq.analysis.fitting import weighted_and_checked
from pycifeq.api.request import read_request
from pycifeq.bridge.checks.everything import check_everything
from pycifeq.bridge.table.published import published_numbers
from pycifeq.bridge.table.running import check_table
from pycifeq.bridge.versions import versions
from pycifeq.caveats.sentences import sentences
from pycifeq.common.errors import InputError, emit
from pycifeq.inference.preparation import with_jitter
from pycifeq.options.calls import ValidateCall
from pycifeq.options.declaring import options_of, takes
from pycifeq.results.adjustment import adjustment_of
from pycifeq.results.summary import Summary, coded_for_r
from pycifeq.results.validation import Validation
from pycifeq.sample.description import describe


@takes(ValidateCall)
def validate(call: ValidateCall) -> Validation:
    """Does R get the same numbers for this table, or this analysis?

    Give it the table that `summary` made, and nothing else. R then computes each count, estimate, standard error, limit
    and p-value of that table again, except for p-values from shuffles. `Summary.to_r_script` writes the same check.

    Given data and the options of `compare`, it checks whole curves and the paper's tests instead.
    Estimates, variances and Gray's test are set beside cmprsk, etm and survival. The smooth test and, with two groups,
    the paper's tests and the permutation test's statistic are set beside a transcription in R. Both sides get the rows
    as pycifeq read them, so this checks the computing and not the reading.

    With case weights or clusters, the peers are survfit's influence and numerical derivatives. With `adjust`, R refits
    the model and its terms with glm or multinom. With `censoring`, it fits the weights with coxph and survfit. Hazard
    ratios are set beside coxph and crr.

    Parameters
    ----------
    data : Summary, DataFrame or dict of columns, optional
        A finished table, or a row for each subject.
    tests : str or list of str, optional
        Checked, and without effect here. It is accepted so that a call of `compare` can be repeated as it is.
    primary : str
        Checked, and without effect here. It is accepted so that a call of `compare` can be repeated as it is.
    multiplier : str or function
        Checked, and without effect here. It is accepted so that a call of `compare` can be repeated as it is.
    n_resamples : int or "auto"
        Checked, and without effect here. It is accepted so that a call of `compare` can be repeated as it is.
    confidence_level : float
        Checked, and without effect here. It is accepted so that a call of `compare` can be repeated as it is.
    rng : int or numpy Generator, optional
        The seed of any jitter, and of the multipliers that both sides are given.

    Returns
    -------
    Validation

    Examples
    --------
    >>> import pycifeq
    >>> trial = pycifeq.datasets.load_example()
    >>> table = pycifeq.summary(trial, times=[12, 36], effects="risk_difference", rng=1)
    >>> pycifeq.r.validate(table).passed
    True
    >>> pycifeq.r.validate(trial, interval=(0, 36), rng=1).passed
    True
    """
    if isinstance(call.data, Summary):
        return _of_a_table(call.data, call)
    request = read_request("validate", call)
    software = dict(versions())
    statuses = request.sample.find_causes(call.cause)
    sample, options = weighted_and_checked(request.sample, [statuses], request.options)
    sample = with_jitter(sample, options)
    found = tuple(check_everything(sample, statuses, options))
    result = Validation(
        warnings=sentences(sample.caveats),
        notes=sentences(sample.notes),
        adjustment=adjustment_of([(None, sample)]),
        data=describe(sample, statuses),
        versions=software,
        _checks=found,
    )
    emit(result.warnings)
    return result


def _of_a_table(table: Summary, call: ValidateCall) -> Validation:
    for name in options_of(ValidateCall):
        if getattr(call, name) is not getattr(ValidateCall, name):
            raise InputError(f"A table is checked as it was made, so validate takes no {name}= with it. Leave it out.")
    coded = coded_for_r(table)
    found, software = check_table(coded, published_numbers(coded))
    return Validation(warnings=(), data=table.data, versions=software, _checks=tuple(found))
