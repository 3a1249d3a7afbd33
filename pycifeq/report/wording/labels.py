"""A summary with the names of its columns replaced by those that a reader should see."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from pycifeq.common.errors import InputError, suggestion
from pycifeq.findings.adjustment import Baseline, Weighting
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.data import DataSummary, Label
from pycifeq.findings.summary import SummaryNumbers, Variable, subgroup_label
from pycifeq.findings.terms import Term

# Names by column, beside those of the file. False keeps the columns' own.
Labels = Mapping[str, str] | Literal[False] | None


@dataclass(frozen=True)
class Names:
    """The names to show for the columns."""

    by_column: Mapping[str, str]

    def of(self, column: str) -> str:
        """Several columns that were combined have their names joined by commas."""
        if column in self.by_column:
            return self.by_column[column]
        return ", ".join(self.by_column.get(part, part) for part in column.split(", "))

    def told_apart(self, columns: Sequence[str]) -> "Names":
        """Names in which any of these columns that would be shown alike keep their own names too."""
        shown = {name: self.of(name) for name in columns}
        uses = Counter(shown.values())
        return Names({**self.by_column, **{name: f"{text} ({name})" for name, text in shown.items() if uses[text] > 1}})

    def optional(self, column: str | None) -> str | None:
        return None if column is None else self.of(column)

    def term(self, term: Term) -> Term:
        return Term(self.of(term.covariate), term.form, None if term.times is None else self.term(term.times))

    def data(self, data: DataSummary) -> DataSummary:
        return replace(
            data,
            group_column=self.of(data.group_column),
            status_column=self.of(data.status_column),
            weight_column=self.optional(data.weight_column),
            cluster_column=self.optional(data.cluster_column),
            adjusted_for=tuple(map(self.of, data.adjusted_for)),
            adjust_terms=tuple(map(self.term, data.adjust_terms)),
            added_terms=tuple(map(self.term, data.added_terms)),
            censoring_terms=tuple(map(self.term, data.censoring_terms)),
            missing_covariates={self.of(name): count for name, count in data.missing_covariates.items()},
            imputed_values={self.of(name): count for name, count in data.imputed_values.items()},
        )

    def weighting(self, weighting: Weighting) -> Weighting:
        """Rename its covariates, as far as a methods paragraph names them."""
        knots = tuple(replace(one, covariate=self.of(one.covariate)) for one in weighting.knots)
        return replace(weighting, data=self.data(weighting.data), knots=knots)

    def baseline(self, baseline: Baseline, subgroups: Sequence[str]) -> Baseline:
        """Rename a baseline table, which may be that of a level of one of the columns of `subgroups`."""
        subgroup = baseline.subgroup
        for column in subgroups:
            opening = subgroup_label(column, "")
            if str(baseline.subgroup).startswith(opening):
                subgroup = subgroup_label(self.of(column), str(baseline.subgroup).removeprefix(opening))
        return replace(
            baseline,
            subgroup=subgroup,
            data=self.data(baseline.data),
            missing_by_column=tuple((self.of(column), count) for column, count in baseline.missing_by_column),
            characteristics=tuple(replace(one, covariate=self.of(one.covariate)) for one in baseline.characteristics),
        )


def names_for(summary: SummaryNumbers, labels: Labels) -> tuple[Names, list[str]]:
    """Give the names, and a warning for each of the `labels` that names no column."""
    if labels is False:
        return Names({}), []
    names, warnings = names_among(summary.column_labels, summary.data, [summary.by, summary.strata], labels)
    # Parts of one table must be told apart.
    return names.told_apart([*summary.factors, *(variable.name for variable in summary.subgroups)]), warnings


def names_among(
    column_labels: Mapping[str, str], data: DataSummary, others: Sequence[str | None], labels: Labels
) -> tuple[Names, list[str]]:
    """`others` are the columns in use that the `data` do not name."""
    if labels is False:
        return Names({}), []
    if not isinstance(labels, Mapping | None) or not all(isinstance(text, str) for text in (labels or {}).values()):
        raise InputError(f'labels must be a dict from columns to text, such as {{"sex": "Sex"}}; not {labels!r}.')
    # Columns that were given as values are known by their roles.
    in_use = [data.group_column, data.status_column, data.weight_column, data.cluster_column, *others]
    known = [*column_labels, *filter(None, in_use), *data.adjusted_for]
    by_column = dict(column_labels)
    warnings = []
    for wanted, text in (labels or {}).items():
        matches = [name for name in known if name == str(wanted)]
        matches = matches or [name for name in known if name.casefold() == str(wanted).casefold()]
        if not matches:
            warnings.append(f"labels names {wanted!r}, which is not a column of the data.{suggestion(wanted, known)}")
        by_column |= {name: text.strip() or name for name in matches}
    return Names(by_column), warnings


def labelled(summary: SummaryNumbers, names: Names) -> SummaryNumbers:
    """Rename the columns, for tables and figures only. The public frames keep the blocks' own labels."""
    blocks: dict[Label | None, Label] = {factor: names.of(factor) for factor in summary.factors}
    subgroups = []
    for variable in summary.subgroups:
        name = names.of(variable.name)
        blocks |= {label: subgroup_label(name, level) for label, level in variable.levels.items()}
        levels = {blocks[label]: level for label, level in variable.levels.items()}
        subgroups.append(Variable(name, levels, variable.unknown))

    def renamed(caveat: Caveat) -> Caveat:
        block = caveat.place.block
        return replace(caveat, place=replace(caveat.place, block=blocks.get(block, block)))

    return replace(
        summary,
        data=names.data(summary.data),
        column_labels=dict(names.by_column),
        by=names.optional(summary.by),
        subgroups=tuple(subgroups),
        strata=names.optional(summary.strata),
        group_follow_up=tuple(replace(one, factor=blocks.get(one.factor)) for one in summary.group_follow_up),
        blocks=tuple(
            replace(block, label=blocks.get(block.label, block.label), data=names.data(block.data))
            for block in summary.blocks
        ),
        interactions=tuple(replace(test, variable=names.of(test.variable)) for test in summary.interactions),
        caveats=tuple(map(renamed, summary.caveats)),
    )
