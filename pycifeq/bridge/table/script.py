"""check.R: the analysis of one table with R's own packages, as a second programmer would write it.

It is the only R code that is generated. What it calls, beside the packages, is in R/helpers and R/formulas.
"""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

from pycifeq._version import __version__
from pycifeq.bridge.table.plan import MOST_ROWS_FOR_CRR, MOST_ROWS_FOR_CRR_VARIANCE, Plan, r_text, r_vector
from pycifeq.bridge.table.published import Obstacles
from pycifeq.common.text import named, printable
from pycifeq.options.computing import Division
from pycifeq.registry.measures import CAUSE_SPECIFIC, RISK_DIFFERENCE, RISK_RATIO, SUBDISTRIBUTION, TIME_LOST

_WIDTH = 120
# Inside check.R's deepest loops, a line has this much room.
_ROOM = 108
_BLOCKS = {
    Division.PLAIN: "The whole table",
    Division.BY: "Each subgroup in turn",
    Division.FACTORS: "Each factor in turn",
    Division.SUBGROUPS: "Everybody, and then each subgroup",
}
_INSTRUCTIONS = """\
# Run this with Rscript or source(), from any folder. It analyses rows.csv with R's packages, and compares the results
# with the printed cells in table.csv and the unrounded numbers in pycifeq.csv. Rscript exits with 0 if all agree,
# with 1 if any differ, and with 2 if the check could not run. Under source(), those last two are errors.
#
# A function whose name begins with record_ keeps a fit's numbers, and adds those that the package does not compute.
# Such functions are in helpers/, and the formulas that no package has are in formulas/.
# rows.csv holds individual rows, so share it only as you would the data."""
_OPENING = """\
# Find this script's folder, and load its helpers. The caller's variables and options stay as they are.
sourced <- unlist(lapply(sys.frames(), function(frame) frame$ofile))
started <- gsub("~+~", " ", sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)), fixed = TRUE)
folder <- Find(dir.exists, c(dirname(c(rev(sourced), started, ".")[1]), "."))
is_alone <- is.null(sourced) && !interactive()
if (is_alone) options(error = function() quit(status = 2))
source(file.path(folder, "helpers", "load.R"), local = TRUE)
callers_options <- options(known_options)
on.exit(options(callers_options))"""


@dataclass(frozen=True)
class Script:
    """The `analysis` is all that the embedded R runs. It needs the `packages`."""

    header: str
    analysis: str
    packages: list[str]

    def __str__(self) -> str:
        opening = f"{_OPENING}\npackages <- {r_vector(map(r_text, self.packages))}\nneeds_packages(packages)"
        code = _block(
            'local(envir = new.env(parent = asNamespace("stats")), {',
            [opening, self.analysis, "conclude(packages, is_alone)"],
            "})",
        )
        return f"{self.header}\n\n{code}\n"


def script_for(plan: Plan, obstacles: Obstacles) -> Script:
    paragraphs = [_reading(plan)]
    if not plan.table.numbers.data.rows_are_periods:
        paragraphs.append(_follow_up())
    paragraphs += _blocks(plan, obstacles)
    if plan.table.numbers.interactions:
        paragraphs.append(
            "# Cochran's Q, or its robust form, across each variable's levels.\nrecord_interactions(rows)"
        )
    if plan.table.numbers.copies:
        paragraphs.append(_pooling(plan))
    analysis = "\n\n".join(paragraphs)
    # A name of the user's is in a string, and must not pass for a call.
    packages = re.findall(r"(\w+)::", re.sub(r'"[^"]*"', "", analysis))
    return Script(_header(plan), analysis, list(dict.fromkeys(["survival", *packages])))


def _header(plan: Plan) -> str:
    table = plan.table
    facts = list(table.facts)
    codes = [f"{name} is {own}" for (own, _), name in table.covariates.items() if name != own]
    if len(table.shown.groups) > 1:
        groups = table.group_codes(table.samples[0], table.shown.blocks[0])
        codes = [f"group {code} is {named(table.shown.data.group_column, own)}" for own, code in groups.items()] + codes
    if codes:
        facts.append(("In R", "; ".join(codes)))
    lines = [f"# A check of one table that pycifeq {__version__} made.", "#"]
    for name, text in facts:
        # No character is left that could end the comment.
        lines += textwrap.wrap(
            printable(text),
            _WIDTH,
            initial_indent=f"# {name:<11}",
            subsequent_indent=f"# {'':<11}",
            break_on_hyphens=False,
        )
    return "\n".join([*lines, "#", _INSTRUCTIONS])


def _block(opening: str, paragraphs: list[str], closing: str = "}") -> str:
    return "\n".join([opening, textwrap.indent("\n\n".join(paragraphs), "  "), closing])


def _call(function: str, *arguments: str) -> str:
    """On one line if it fits, and else with a line for each argument. Empty arguments are left out."""
    given = [argument for argument in arguments if argument]
    line = f"{function}({', '.join(given)})"
    if len(line) <= _ROOM and "\n" not in line:
        return line
    return _block(f"{function}(", [",\n".join(map(_wrapped, given))], ")")


def _wrapped(argument: str) -> str:
    """Break a long vector after its commas, or a long formula after its pluses. A string is never broken."""
    if "\n" in argument:
        return argument
    separator = r" \+ " if "~ " in argument and '"' not in argument else ", "
    lines = [""]
    for piece in re.findall(rf'(?:"[^"]*"|.)+?(?:{separator}|$)', argument):
        if lines[-1] and len(lines[-1] + piece) > _ROOM:
            lines.append("")
        lines[-1] += piece
    return "\n  ".join(line.rstrip() for line in lines)


def _reading(plan: Plan) -> str:
    comment = "# Status 0 is censored, and the causes count from 1."
    if plan.measures:
        comment += " Effect sizes are against group 1."
    settings = [f"{name} = {value}" for name, value in plan.settings().items()]
    return "\n".join(
        [
            comment,
            "rows <- read_rows()",
            _block("plan <- plan_of(", [",\n".join(map(_wrapped, ["rows", *settings]))], ")"),
        ]
    )


def _follow_up() -> str:
    return """\
# Follow-up, of everybody and of each group, by reverse Kaplan-Meier.
for (followed in each_followed(rows)) {
  fit <- survival::survfit(Surv(time, status == 0) ~ 1, followed, timefix = FALSE)
  record_follow_up(followed, quantile(fit, c(0.25, 0.5, 0.75), conf.int = FALSE))
}"""


def _blocks(plan: Plan, obstacles: Obstacles) -> list[str]:
    numbers = plan.table.numbers
    if numbers.division is Division.PLAIN and not numbers.copies and not obstacles:
        return _of_a_block(plan, "rows")
    of_copies = ", in each imputed copy" if numbers.copies else ""
    lines = [f"# {_BLOCKS[numbers.division]}{of_copies}."]
    for why in dict.fromkeys(obstacles.values()):
        lines.append(f"# A block is left out where {why}.")
    left_out = f"but_for = {r_vector(map(str, sorted(obstacles)))}" if obstacles else ""
    lines.append(f"for (subjects in {_call('each_block', 'rows', left_out)}) {{")
    return [_block("\n".join(lines), _of_a_block(plan, "subjects"))]


def _of_a_block(plan: Plan, subjects: str) -> list[str]:
    opening = [
        "# In `outcome`, status is 1 for the cause, 2 for a competing event and 0 for censored.",
        f"outcome <- for_cause({subjects}, cause)",
        "record_counts(outcome)",
    ]
    if plan.has_dropout_weights:
        opening.append("outcome <- for_cause(pieces, cause)")
    of_a_cause = ["\n".join(opening), *_of_a_cause(plan)]
    numbers = plan.table.numbers
    causes = "seq_along(plan$causes)"
    if any(len(block.outcomes) < len(numbers.causes) for block in numbers.blocks):
        causes = f"causes_that_occur({subjects})"
    return [*_weights(plan, subjects), _block(f"for (cause in {causes}) {{", of_a_cause)]


def _weights(plan: Plan, subjects: str) -> Iterator[str]:
    if plan.has_fitted_weights:
        covariates = r_vector(map(r_text, plan.table.covariates.values()))
        yield (
            "# Categories become factors, and numbers are standardised.\n"
            + _call(f"{subjects} <- with_covariates_prepared", subjects, covariates)
        )
    if plan.is_adjusted:
        yield _propensity_model(plan, subjects)
    elif plan.is_robust or plan.is_stratified:
        yield f"# The independent units of a robust variance.\ndesign <- design_of({subjects})"
    if plan.has_dropout_weights:
        yield (
            "# Weights for dropout cut each subject's follow-up into pieces. formulas/dropout.R has their coxph.\n"
            + _call("pieces <- with_dropout_weights", subjects, f"~ {' + '.join(plan.dropout_terms())}")
        )


def _propensity_model(plan: Plan, subjects: str) -> str:
    formula = f"factor(group) ~ {' + '.join(plan.propensity_terms())}"
    lines = ["# The propensity model. design_of() takes its fit to the last digits, and gives the weights."]
    if plan.has_many_groups:
        options = "weights = weight, maxit = 1000, MaxNWts = 1e5, trace = FALSE"
        lines.append(_call("fit <- nnet::multinom", formula, subjects, options))
    else:
        lines.append("# The quasibinomial family has the binomial's fit, and takes any weights.")
        lines.append(_call("fit <- glm", formula, "quasibinomial()", subjects, "weights = weight"))
    lines.append(f"design <- design_of({subjects}, fit)")
    lines.append(f"{subjects}$weight <- design$propensity$weight")
    return "\n".join(lines)


def _of_a_cause(plan: Plan) -> Iterator[str]:
    if plan.table.numbers.times:
        yield _estimates(plan)
    if plan.is_stratified:
        yield "# Effect sizes within strata, with Mantel and Haenszel's weights.\n" + _call(
            "record_stratified_effects", "outcome", "design"
        )
    elif plan.measures & {RISK_DIFFERENCE, RISK_RATIO, TIME_LOST}:
        yield "# Those estimates against the reference's.\n" + _call("record_effects", "outcome", "estimates")
    if "gray" in plan.tests:
        yield _gray_test(plan)
    if "smooth" in plan.tests:
        yield "# The smooth test, which no package has.\n" + _call("record_smooth_test", "outcome", _design(plan))
    if CAUSE_SPECIFIC in plan.measures:
        yield _cox_model(plan)
    if SUBDISTRIBUTION in plan.measures:
        yield _pooled_fine_gray_model(plan) if plan.is_like else _fine_gray_model(plan)


def _design(plan: Plan) -> str:
    return "design = design" if plan.is_robust else ""


def _estimates(plan: Plan) -> str:
    has_greenwood = plan.variance == "greenwood"
    options = []
    if plan.has_start_stop_rows:
        options.append("id = seq_along(time)")
    if plan.has_weights:
        options.append("weights = weight")
    if has_greenwood and not plan.table.has_entry:
        options.append('conf.type = "log-log", conf.int = plan$level')
    else:
        options.append("se.fit = FALSE")
    outcome = "Surv(entry, time, state)" if plan.has_start_stop_rows else "Surv(time, state)"
    fit = _call("fit <- survival::survfit", f"{outcome} ~ 1, own", ", ".join([*options, "timefix = FALSE"]))

    comment = "# Each group's Aalen-Johansen estimate."
    summaries = ["own, fit", "at_times = summary(fit, times = plan$times, extend = TRUE)"]
    if TIME_LOST in plan.table.numbers.options.effects:
        summaries.append("means = summary(fit, rmean = plan$horizon)$table")
    if has_greenwood and plan.table.has_entry:
        comment += " With delayed entry, etm has Greenwood's variance, and survfit has another."
        by_etm = 'etm::etm(as_transitions(own), c("0", "1", "2"), etm::tra_comp(), "censored", s = 0)'
        summaries.append(_call("greenwood = summary", by_etm, 'ci.fun = "log-log", level = plan$level'))
    elif plan.variance == "aalen" and not plan.table.has_entry:
        comment += " cuminc has Aalen's variance."
        summaries.append("aalen = cmprsk::cuminc(own$time, own$status, cencode = 0)")
    elif plan.is_robust:
        comment += " Its variance comes from survfit's residuals."
    of_a_group = "\n".join([fit, _call("estimates_of", *summaries, _design(plan))])
    estimates = _block("estimates <- of_each_group(outcome, function(own) {", [of_a_group], "})")
    return "\n".join([comment, estimates, _call("record_estimates", "outcome", "estimates")])


def _gray_test(plan: Plan) -> str:
    strata = "tested$stratum" if plan.has_strata else ""
    tests = _call("cmprsk::cuminc", "tested$time, tested$status, tested$group", strata, "cencode = 0")
    return "\n".join(
        [
            "# Gray's test.",
            "tested <- censored_at(outcome, plan$until)",
            _call("record_gray_test", "tested", f"{tests}$Tests"),
        ]
    )


def _cox_model(plan: Plan) -> str:
    entry = "entry, " if plan.has_start_stop_rows else ""
    strata = " + strata(stratum)" if plan.has_strata else ""
    options = [f"ties = {r_text(plan.ties)}"]
    if plan.has_weights:
        options.append("weights = weight")
    if plan.has_fitted_weights:
        options.append("robust = FALSE")
    elif plan.is_robust:
        options.append("cluster = cluster")
    fit = _call(
        "survival::coxph",
        f"Surv({entry}time, status == 1) ~ factor(group){strata}, modelled",
        ", ".join([*options, "x = TRUE, control = to_the_last_digit()"]),
    )
    trends = "" if plan.is_robust else "trends = survival::cox.zph(fit, terms = FALSE, global = FALSE)"
    table = "table = summary(fit, conf.int = plan$level)"
    return "\n".join(
        [
            "# Cox's model of the cause-specific hazard. A group without a finite ratio stays out of it.",
            "modelled <- with_finite_ratios(outcome, cox_risk_sets)",
            _block("fit <- if (has_several_groups(modelled)) {", [fit]),
            _call("record_cox_model", "outcome, fit", table, trends, _design(plan)),
        ]
    )


def _fine_gray_model(plan: Plan) -> str:
    lines = ["# Fine and Gray's model, with censoring estimated in each group."]
    if plan.is_robust or plan.table.has_entry or plan.has_strata:
        lines.append("# crr takes no weights, clusters, strata or delayed entry, so this comes from the formulas.")
    elif plan.most_rows > MOST_ROWS_FOR_CRR:
        lines.append(f"# crr is slow beyond {MOST_ROWS_FOR_CRR:,} rows, so this comes from the formulas.")
    else:
        fit = _call(
            "cmprsk::crr",
            "events_first(modelled), modelled$status, indicators_of(modelled)",
            "cengroup = modelled$group, gtol = 1e-12, maxiter = 100, variance = FALSE",
        )
        lines += [
            "# crr gives the estimate. Its variance is only close to pycifeq's, which comes from the formulas.",
            "modelled <- with_finite_ratios(outcome, fine_gray_risk_sets)",
            _block("fit <- if (suits_crr(modelled)) {", [fit]),
        ]
        return "\n".join([*lines, _call("record_fine_gray_model", "outcome", "fit")])
    return "\n".join([*lines, _call("record_fine_gray_model", "outcome", _design(plan))])


def _pooled_fine_gray_model(plan: Plan) -> str:
    lines = ["# Fine and Gray's model with crr's defaults, which pool the groups' censoring."]
    variance = ""
    if plan.most_rows > MOST_ROWS_FOR_CRR_VARIANCE:
        lines.append(f"# crr's variance is slow beyond {MOST_ROWS_FOR_CRR_VARIANCE:,} rows, so the formulas give it.")
        variance = "variance = FALSE"
    fit = _call("cmprsk::crr", "modelled$time, modelled$status, indicators_of(modelled), maxiter = 200", variance)
    table = "table = summary(fit, conf.int = plan$level, digits = 15)"
    lines += [
        "modelled <- with_finite_ratios(outcome, fine_gray_risk_sets)",
        _block("fit <- if (has_several_groups(modelled)) {", [fit]),
        _call("record_pooled_fine_gray_model", "outcome, fit", table),
    ]
    return "\n".join(lines)


def _pooling(plan: Plan) -> str:
    of_numbers = "of_numbers = function(estimates, errors) mice::pool.scalar(estimates, errors^2)"
    of_models = ""
    if CAUSE_SPECIFIC in plan.measures and not plan.is_robust:
        pooled = "summary(mice::pool(fits, dfcom = Inf), conf.int = TRUE, conf.level = plan$level, exponentiate = TRUE)"
        of_models = _block("of_models = function(fits) {", [pooled])
    comment = "# Rubin's rules. Limits that are skewed, and the D2 rule for tests, are in formulas/pooling.R."
    return "\n".join([comment, _call("pool_copies", of_numbers, of_models)])
