"""What each cell of a summary's tables should read, from the public frames alone.

It holds for ordinary data: nothing is thin or missing, and no risk or ratio is extreme. test_edges has the rest.
"""

import math

import pandas as pd

from tests.report.cells.written import INDENT

TITLES = {
    "risk_difference": "Risk difference",
    "risk_ratio": "Risk ratio",
    "time_lost_difference": "Difference in time lost",
    "cause_specific_hazard_ratio": "Cause-specific HR",
    "subdistribution_hazard_ratio": "Subdistribution HR",
}
EVERYBODY = "All subjects"


def p_text(pvalue):
    if pvalue < 0.001:
        return "<0.001"
    if pvalue > 0.995:
        return ">0.99"
    return f"{pvalue:.3f}" if round(pvalue, 3) < 0.1 else f"{pvalue:.2f}"


def title_of(measure, time):
    if math.isnan(time):
        return TITLES[measure]
    preposition = "by" if measure == "time_lost_difference" else "at"
    return f"{TITLES[measure]} {preposition} {time:g} months"


class Expected:
    """A block is a value of the frames' column `subgroup` or `factor`, or None where they have neither."""

    def __init__(self, table, digits=1, *, is_spreadsheet=False, at_risk=False):
        self.table = table
        self.is_spreadsheet = is_spreadsheet
        self.at_risk = at_risk
        self.margin = table.to_dict()["margin"]
        self.digits = digits
        self.estimates = self.with_blocks(table.to_frame())
        self.tests = self.with_blocks(table.tests)
        self.effects = self.with_blocks(table.effects)
        self.time_lost = self.with_blocks(table.time_lost)
        self.blocks = list(dict.fromkeys(self.estimates["block"]))
        self.measures = list(self.effects[["measure", "time"]].drop_duplicates().itertuples(index=False))

    @staticmethod
    def with_blocks(frame):
        return frame.assign(block=frame.get("subgroup", frame.get("factor")))

    @staticmethod
    def row(frame, **wanted):
        """The one with these values. None or NaN stands for any."""
        for column, value in wanted.items():
            if not pd.isna(value):
                frame = frame[frame[column] == value]
        (row,) = frame.itertuples()
        return row

    def groups(self, block):
        rows = self.estimates if block is None else self.estimates[self.estimates["block"] == block]
        groups = list(dict.fromkeys(rows["group"]))
        return groups if self.is_spreadsheet else sorted(groups, key=lambda group: group != self.reference(block))

    def reference(self, block):
        rows = self.effects if block is None else self.effects[self.effects["block"] == block]
        return rows["reference"].iloc[0] if len(rows) else None

    def others(self, block):
        return [group for group in self.groups(block) if group != self.reference(block)]

    def estimate(self, block, cause, group, time):
        return self.row(self.estimates, block=block, cause=cause, group=group, time=time)

    def effect(self, block, cause, group, measure, time):
        return self.row(self.effects, block=block, cause=cause, group=group, measure=measure, time=time)

    def estimate_text(self, row):
        estimate, lower, upper = (f"{100 * value:.{self.digits}f}" for value in (row.estimate, row.lower, row.upper))
        return f"{estimate} ({lower}–{upper})" + f" [{row.n_risk:,}]" * self.at_risk

    def time_decimals(self, block, cause):
        """Three digits of the longest time lost. Subgroups follow everybody."""
        rows = self.time_lost[self.time_lost["cause"] == cause]
        if block is not None:
            rows = rows[rows["block"] == (EVERYBODY if self.table.subgroups else block)]
        return 2 - math.floor(math.log10(rows["estimate"].max()))

    def effect_text(self, row):
        values = (row.estimate, row.lower, row.upper)
        if row.measure == "risk_difference":
            texts = [f"{100 * value:.{self.digits}f}" for value in values]
        elif row.measure == "time_lost_difference":
            texts = [f"{value:.{self.time_decimals(row.block, row.cause)}f}" for value in values]
        else:
            return "{:.2f} ({:.2f}–{:.2f})".format(*values)
        return "{} ({} to {})".format(*texts).replace("-", "−")

    def estimate_headings(self):
        headings = [f"{time:g} months" for time in self.table.times]
        return headings + [f"Time lost by {time:g} months (SE)" for time in set(self.time_lost["time"])]

    def estimate_cells(self, block, cause, group):
        cells = [self.estimate_text(self.estimate(block, cause, group, time)) for time in self.table.times]
        if len(self.time_lost):
            lost = self.row(self.time_lost, block=block, cause=cause, group=group)
            decimals = self.time_decimals(block, cause)
            cells.append(f"{lost.estimate:.{decimals}f} ({lost.std_error:.{decimals}f})")
        return cells

    def effect_headings(self, measures):
        """With one time in the table, no heading names it."""
        headings = []
        for measure, time in measures:
            headings += [title_of(measure, time) if len(self.table.times) > 1 else TITLES[measure], "p"]
            headings += self.margin_headings()
        return headings

    def margin_headings(self):
        if self.margin is None:
            return []
        if isinstance(self.margin, list):
            return ["p (margins {:g} and {:g})".format(*self.margin)]
        return [f"p (margin {100 * self.margin:+g})".replace("-", "−")]

    def margin_cells(self, row):
        return [] if self.margin is None else [p_text(row.pvalue_margin)]

    def effect_cells(self, block, cause, group, measures):
        if group == self.reference(block):
            return ["reference", "", *[""] * len(self.margin_headings())] * len(measures)
        cells = []
        for measure, time in measures:
            row = self.effect(block, cause, group, measure, time)
            cells += [self.effect_text(row), p_text(row.pvalue), *self.margin_cells(row)]
        return cells

    def test_headings(self):
        """By the columns of `tests` that have a number."""
        headings = {
            "pvalue": "p (smooth)" if self.measures else "p",
            "pvalue_holm": "Holm p",
            "pvalue_gray": "p (Gray)",
            "pvalue_gray_holm": "Holm p (Gray)" if self.tests["pvalue"].notna().any() else "Holm p",
        }
        return {name: text for name, text in headings.items() if name in self.tests and self.tests[name].notna().any()}

    def test_cells(self, block, cause):
        row = self.row(self.tests, block=block, cause=cause)
        return [p_text(getattr(row, name)) for name in self.test_headings()]

    def counts(self, block, cause, group):
        row = self.estimate(block, cause, group, self.table.times[0])
        events = row.n_events
        if self.table.until is not None:
            events = self.estimate(block, cause, group, self.table.until).cum_events
        return f"{row.n:,}", f"{events:,}"

    def when(self):
        return "(all follow-up)" if self.table.until is None else f"(by {self.table.until:g} months)"

    def outcome_name(self, block, cause):
        if block is None:
            return cause
        return block if len(self.table.causes) == 1 else f"{block}: {cause}"

    def outcomes(self):
        return [(block, cause) for block in self.blocks for cause in self.table.causes]

    def stacked(self, measures, events):
        """Each outcome heads its groups. Gives the header and the rows, as do those that follow."""
        own = [events, *self.estimate_headings(), *self.effect_headings(measures)]
        tests = self.test_headings().values()
        rows = []
        for block, cause in self.outcomes():
            name = self.outcome_name(block, cause)
            has_heading = len(self.groups(block)) > 1
            if has_heading:
                rows.append([name, "", *[""] * len(own), *self.test_cells(block, cause)])
            for group in self.groups(block):
                row = [INDENT + group if has_heading else name, *self.counts(block, cause, group)]
                row += self.estimate_cells(block, cause, group)
                row += self.effect_cells(block, cause, group, measures)
                rows.append(row + [""] * len(tests))
        return [self.table.by or "Event", "N", *own, *tests], rows

    def factors(self, measures, events):
        own = [events, *self.estimate_headings(), *self.effect_headings(measures)]
        tests = self.test_headings().values()
        header = ["Factor", "N", *(f"{cause}: {text}" for cause in self.table.causes for text in (*own, *tests))]
        rows = []
        for block in self.blocks:
            rows.append([block, ""])
            for cause in self.table.causes:
                rows[-1] += [""] * len(own) + self.test_cells(block, cause)
            for group in self.groups(block):
                rows.append([INDENT + group, self.counts(block, self.table.causes[0], group)[0]])
                for cause in self.table.causes:
                    rows[-1] += [self.counts(block, cause, group)[1], *self.estimate_cells(block, cause, group)]
                    rows[-1] += self.effect_cells(block, cause, group, measures) + [""] * len(tests)
        return header, rows

    def safety(self, measures):
        (cause,) = self.table.causes
        first = self.blocks[0]
        header = [self.table.by]
        for group in self.groups(first):
            header += [f"{group}: {text}" for text in (f"Events/N {self.when()}", *self.estimate_headings())]
        for group in self.others(first):
            header += [f"{group} against {self.reference(first)}: {text}" for text in self.effect_headings(measures)]
        rows = []
        for block in self.blocks:
            row = [block]
            for group in self.groups(block):
                size, events = self.counts(block, cause, group)
                row += [f"{events}/{size}", *self.estimate_cells(block, cause, group)]
            for group in self.others(block):
                row += self.effect_cells(block, cause, group, measures)
            rows.append(row + self.test_cells(block, cause))
        return [*header, *self.test_headings().values()], rows

    def effects_apart(self, level):
        rows = []
        for block, cause in self.outcomes():
            for group in self.others(block):
                heading = f"{self.outcome_name(block, cause)}, {group} against {self.reference(block)}"
                rows.append([heading, "", "", *[""] * len(self.margin_headings())])
                for measure in self.measures:
                    rows.append([INDENT + title_of(*measure), *self.effect_cells(block, cause, group, [measure])])
        return ["Effect size", f"Estimate ({level} CI)", "p", *self.margin_headings()], rows

    def counted_until(self):
        """A subgroup table counts the events that its effect sizes use."""
        ends = [(self.table.until or math.inf) if math.isnan(time) else time for _, time in self.measures]
        return max(ends)

    def events_heading(self):
        end = self.counted_until()
        return "Events/N (all follow-up)" if end == math.inf else f"Events/N (by {end:g} months)"

    def events_of_n(self, block, cause, group):
        end = self.counted_until()
        if end == math.inf:
            size, events = self.counts(block, cause, group)
            return f"{events}/{size}"
        row = self.estimate(block, cause, group, end)
        return f"{row.cum_events:,}/{row.n:,}"

    def interaction_text(self, variable, cause, group, measure, time):
        row = self.row(self.table.interactions, variable=variable, cause=cause, group=group, measure=measure, time=time)
        return p_text(row.pvalue)

    def levels(self, variable):
        """Each as its block and its own name."""
        rows = self.tests[self.tests["variable"] == variable]
        return dict(zip(rows["block"], rows["level"], strict=True))

    def spanners_of_risks(self, level):
        """Each with its place among a group's `estimate_cells`."""
        spanners = {}
        if any(measure.startswith("risk") for measure, _ in self.measures):
            spanners = {f"Risk at {time:g} months, % ({level} CI)": at for at, time in enumerate(self.table.times)}
        return spanners | {f"Time lost by {time:g} months (SE)": -1 for time in set(self.time_lost["time"])}

    def subgroups(self, cause, level):
        groups = self.groups(EVERYBODY)
        questions = [(group, *measure) for group in self.others(EVERYBODY) for measure in self.measures]
        header = ["Subgroup", *(f"{self.events_heading()}: {group}" for group in groups)]
        spanners = self.spanners_of_risks(level)
        header += [f"{spanner}: {group}" for spanner in spanners for group in groups]
        for group, measure, time in questions:
            headings = [f"{title_of(measure, time)} ({level} CI)", *self.margin_headings(), "p for interaction"]
            header += [f"{group} against {self.reference(EVERYBODY)}: {heading}" for heading in headings]

        def line(label, block):
            row = [label, *(self.events_of_n(block, cause, group) for group in groups)]
            for place in spanners.values():
                row += [self.estimate_cells(block, cause, group)[place] for group in groups]
            for question in questions:
                effect = self.effect(block, cause, *question)
                row += [self.effect_text(effect), *self.margin_cells(effect), ""]
            return row + self.test_cells(block, cause)

        rows = [line("All analysed" if self.table.data.dropped else EVERYBODY, EVERYBODY)]
        for variable in self.table.subgroups:
            heading = [variable, *[""] * len(groups) * (1 + len(spanners))]
            for question in questions:
                heading += ["", *[""] * len(self.margin_headings()), self.interaction_text(variable, cause, *question)]
            rows.append(heading + [""] * len(self.test_headings()))
            rows += [line(INDENT + name, block) for block, name in self.levels(variable).items()]
        return [*header, *self.test_headings().values()], rows
