"""The study that a power calculation simulated."""

from dataclasses import dataclass

from pycifeq.options.margin import Margin


@dataclass(frozen=True, kw_only=True)
class Plan:
    """`cause` and `competing` are each arm's incidences at the `times`. `follow_up` is the study's whole length."""

    times: list[float]
    cause: list[list[float]]
    competing: list[list[float]]
    follow_up: float
    accrual: float
    dropout: float
    margin: Margin | None = None
