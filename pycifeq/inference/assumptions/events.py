"""Do some covariates predict the events? If not, it does no harm that they predict who drops out or is left out."""

from dataclasses import replace

from pycifeq.estimation.weights.dropout_model import Censorings, DropoutTests
from pycifeq.inference.dropout import dropout_by_group
from pycifeq.inference.regressors import Formula
from pycifeq.sample.sample import Sample


def predicts_the_events(sample: Sample, formula: Formula, until: float, level: float) -> bool:
    """Each type of event in each group gets the score test of Cox's model, with Bonferroni's correction."""
    causes = sample.present_causes()
    threshold = level / max(len(sample.groups) * len(causes), 1)
    for position, group in enumerate(dropout_by_group(sample, formula)):
        status = sample.rows.status[sample.rows.group == position]
        for cause in causes:
            # The test of dropout serves, once the events of this type have the code of censoring.
            events = Censorings(replace(group.rows, status=status != cause), until)
            if events.count and DropoutTests(events, group.columns).of(slice(None), threshold).pvalue < threshold:
                return True
    return False
