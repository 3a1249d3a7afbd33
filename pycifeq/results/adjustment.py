"""How the groups were made alike."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Floats
from pycifeq.estimation.units import effective_number
from pycifeq.results.json_values import plain
from pycifeq.sample import Sample
from pycifeq.sample.columns.labels import Label
from pycifeq.sample.covariates import Covariates

# Each subgroup's label, or None, with its adjusted sample.
Parts = tuple[tuple[Label | None, Sample], ...]


@dataclass(frozen=True, repr=False, eq=False)
class AdjustmentResult:
    """With `by`, the model is fitted in each subgroup, and the frames have a column `subgroup`."""

    parts: Parts = field(compare=False)

    @property
    def _covariates(self) -> Covariates:
        covariates = self.parts[0][1].covariates
        assert covariates is not None
        return covariates

    @property
    def population(self) -> Label:
        return self._covariates.population

    @property
    def covariates(self) -> dict[str, str]:
        """How each entered the model: as a "number", or as "indicators"."""
        return {column.name: "indicators" if column.levels else "number" for column in self._covariates.columns}

    @property
    def balance(self) -> pd.DataFrame:
        """A row for each `covariate` and `level`, with its `kind` and the standardised difference `before` and `after`.

        That is the first group less the second; with more groups, the largest of any pair.
        """
        rows = [(label, asdict(row)) for label, sample in self.parts for row in sample.balance or ()]
        return self._frame(rows, ["covariate", "level", "kind", "before", "after"])

    @property
    def effective_sizes(self) -> pd.DataFrame:
        """A row for each `group`, with its `size` and `effective_size`, (Σw)²/Σw²."""
        rows = []
        for label, sample in self.parts:
            assert sample.rows.weight is not None
            for index, group in enumerate(sample.groups.shown()):
                weight = sample.rows.weight.compress(sample.rows.group == index)
                rows.append((label, {"group": group, "size": len(weight), "effective_size": effective_number(weight)}))
        return self._frame(rows, ["group", "size", "effective_size"])

    @property
    def weights(self) -> pd.Series:
        """By the data's rows, and NaN for those not in the model. Case weights are in them, scaled to a mean of 1."""
        values = np.full(len(self._covariates.index), np.nan)
        for _, sample in self.parts:
            values[sample.rows.source] = sample.rows.weight
            if sample.weightless is not None:
                values[sample.weightless.source] = 0
        return pd.Series(self._for_joined_rows(values), self._covariates.index, name="weight")

    @property
    def propensity(self) -> pd.DataFrame:
        """By the data's rows, the fitted chance of each group."""
        columns: dict[Label, Floats] = {}
        for _, sample in self.parts:
            assert sample.rows.fit is not None
            for index, group in enumerate(sample.groups.shown()):
                values = columns.setdefault(group, np.full(len(self._covariates.index), np.nan))
                values[sample.rows.source] = sample.rows.fit.chances[0, index, sample.rows.fit_row]
                if sample.weightless is not None:
                    values[sample.weightless.source] = sample.weightless.chances[index]
        return pd.DataFrame({group: self._for_joined_rows(v) for group, v in columns.items()}, self._covariates.index)

    def _for_joined_rows(self, values: Floats) -> Floats:
        subjects = self._covariates.subjects
        return values if subjects is None else np.asarray(pd.Series(values).groupby(subjects).transform("max"))

    def _frame(self, rows: list[tuple[Label | None, dict[str, Any]]], columns: list[str]) -> pd.DataFrame:
        frame = pd.DataFrame([row for _, row in rows], columns=columns)
        if "level" in frame:
            frame["level"] = ["" if row["level"] is None else str(row["level"]) for _, row in rows]
        if self.parts[0][0] is not None:
            frame.insert(0, "subgroup", [label for label, _ in rows])
        return frame

    def to_dict(self) -> dict[str, Any]:
        """JSON values, without the subjects' own."""
        names = ("population", "covariates", "balance", "effective_sizes")
        return dict(plain({name: getattr(self, name) for name in names}))
