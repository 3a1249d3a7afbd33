"""Columns in, a validated sample out: the one place that checks data."""

from pycifeq.sample.build import build_sample
from pycifeq.sample.columns import IF_PRESENT, ColumnLike
from pycifeq.sample.reading import Names, Reading
from pycifeq.sample.sample import Sample
from pycifeq.sample.summary import DataSummary, summarise

__all__ = ["IF_PRESENT", "ColumnLike", "DataSummary", "Names", "Reading", "Sample", "build_sample", "summarise"]
