"""What a failed check does: the model gets what it lacks, and is checked again. Where nothing helps, it is refused.

All blocks and imputed copies of a table share one model, so the table is what its terms would give if they were typed.
Terms come before weights for dropout, since the check of dropout rests on the terms.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from pycifeq.caveats.about_assumptions import hardly_followed, model_lacks_terms
from pycifeq.common.errors import InputError, listing
from pycifeq.findings.caveat import Caveat, FailedCheck, Failure
from pycifeq.findings.data import Label
from pycifeq.findings.terms import Term
from pycifeq.inference.assumptions.propensity_model import with_added_terms
from pycifeq.options.computing import Division, Options
from pycifeq.sample.sample import Sample

Analysis = TypeVar("Analysis")

_MOST_ROUNDS = 4
_AS_PLANNED = "To keep the model as it is, with a note that it failed, use extend=False (--no-extend)."


@dataclass(frozen=True)
class Extension:
    """What was added to the planned model, the `notes` that say why, and the blocks that nothing could cure."""

    terms: tuple[Term, ...] = ()
    dropout_terms: tuple[Term, ...] = ()
    notes: tuple[Caveat, ...] = ()
    unfit_blocks: dict[Label, str] = field(default_factory=dict)

    def applied_to(self, sample: Sample) -> Sample:
        """The `sample` has no fitted weights yet."""
        if self.terms:
            sample = with_added_terms(sample, self.terms)
        if self.dropout_terms:
            assert sample.covariates is not None
            sample = replace(sample, censoring=sample.covariates.for_dropout(self.dropout_terms))
        return replace(sample, notes=(*sample.notes, *self.notes), unfit_blocks=self.unfit_blocks)

    def curing(self, failures: Sequence[FailedCheck]) -> "Extension":
        terms = list(self.terms)
        dropout_terms = list(self.dropout_terms)
        notes = list(self.notes)
        for failure in failures:
            cure = failure.words.cure
            assert cure is not None
            terms += cure.terms
            dropout_terms += cure.dropout_terms
            notes.append(replace(cure.note, place=failure.place, in_copies=failure.in_copies))
        return replace(self, terms=tuple(terms), dropout_terms=tuple(dropout_terms), notes=tuple(notes))

    def leaving_out(self, reasons: dict[Label | None, str]) -> "Extension":
        """Everybody's block, whose label is None, cannot be left out."""
        unfit_blocks = dict(self.unfit_blocks)
        for block, reason in reasons.items():
            if block is None:
                raise InputError(f"{reason} {_AS_PLANNED}")
            unfit_blocks[block] = f"{reason} {_AS_PLANNED}"
        return replace(self, unfit_blocks=unfit_blocks)


def with_sound_model(
    attempt: Callable[[Extension], tuple[Analysis, Sequence[Caveat]]], options: Options, *, weighs_dropout: bool = True
) -> Analysis:
    """`attempt` fits and checks the model with an extension, and gives its caveats, each placed in its block.

    Dobler and Pauly's tests take no weights for dropout, so their analysis never `weighs_dropout`.
    """
    judge = _Judge(options, weighs_dropout)
    extension = Extension()
    analysis, caveats = attempt(extension)
    rounds = 0
    while options.extend and (failures := [caveat for caveat in caveats if isinstance(caveat, FailedCheck)]):
        curable = judge.to_cure_next(failures) if rounds < _MOST_ROUNDS else []
        if curable:
            rounds += 1
            larger = extension.curing(curable)
            try:
                analysis, caveats = attempt(larger)
                extension = larger
                continue
            except InputError as error:
                reasons = {failure.place.block: judge.failed_cure(failure, error) for failure in curable}
        else:
            hopeless = [failure for failure in failures if not judge.has_a_cure(failure)] or failures
            reasons = {failure.place.block: judge.refusal(failure, extension) for failure in reversed(hopeless)}
        extension = extension.leaving_out(reasons)
        analysis, caveats = attempt(extension)
    return analysis


@dataclass(frozen=True)
class _Judge:
    """Knows which failures have a cure in an analysis with these `options`, and why the others have none."""

    options: Options
    weighs_dropout: bool

    def to_cure_next(self, failures: Sequence[FailedCheck]) -> list[FailedCheck]:
        """A block that must go does so before the others get weights for its sake."""
        of_the_terms = [failure for failure in failures if failure.kind is model_lacks_terms]
        if of_the_terms:
            return of_the_terms
        return list(failures) if all(map(self.has_a_cure, failures)) else []

    def has_a_cure(self, failure: FailedCheck) -> bool:
        cure = failure.words.cure
        if cure is None or (cure.dropout_terms and (self._obstacle or cure.obstacle)):
            return False
        if cure.span is None:
            return True
        # The weights end follow-up early, but never before a time that the user named, or for one subgroup's sake.
        is_a_subgroup = self.options.division is Division.SUBGROUPS and failure.place.block is not None
        named_times = [*(self.options.times or ()), *(self.options.interval or ())]
        return not is_a_subgroup and max(named_times, default=0) <= cure.span[1]

    @property
    def _obstacle(self) -> str:
        if not self.weighs_dropout:
            return "Dobler and Pauly's tests"
        if self.options.jitter:
            return "jitter="
        return 'method="permutation"' if self.options.method == "permutation" else ""

    def failed_cure(self, failure: FailedCheck, error: InputError) -> str:
        if failure.kind is hardly_followed:
            return f"{failure.words.refusal} {self._advice(failure.words)}"
        return f"{failure.words.refusal} A model that allows for that cannot be used. {error}"

    def refusal(self, failure: FailedCheck, extension: Extension) -> str:
        added = listing([str(term) for term in extension.terms])
        history = f"The planned model failed its check, and got {added}. " if extension.terms else ""
        return f"{history}{failure.words.refusal} {self._advice(failure.words)}"

    def _advice(self, failure: Failure) -> str:
        cure = failure.cure
        if cure is None:
            return failure.refusal_advice
        if cure.terms:
            return f"A model is extended at most {_MOST_ROUNDS} times. Name the terms in adjust= (--adjust)."
        if cure.span is not None:
            return self._earlier_end(*cure.span)
        obstacle = cure.obstacle or self._obstacle
        advice = "It may not matter yet at an earlier time."
        if not (cure.obstacle or self.weighs_dropout):
            advice = "Use summary or smooth_test, which add them."
        return f"Weights for dropout would correct that, but cannot be combined with {obstacle}. {advice}"

    def _earlier_end(self, begin: float, end: float) -> str:
        interval = self.options.interval
        if interval is not None:
            begin = interval[0]
        if end <= begin:
            return "That is so from the beginning. Leave out the subjects who are not followed."
        if self.weighs_dropout and (self.options.until is not None or interval is None):
            return f"Use until={end:.12g} (--until {end:.12g}), and ask for no later times."
        return f"Use interval=({begin:.12g}, {end:.12g}) (--interval {begin:.12g} {end:.12g})."
