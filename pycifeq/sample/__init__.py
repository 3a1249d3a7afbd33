"""Columns in, a validated sample out: the one place that checks data."""

from pycifeq.sample.columns.table import IF_PRESENT, ColumnLike
from pycifeq.sample.description import DataSummary, summarise
from pycifeq.sample.reading import Names, Reading
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.build import build_sample

__all__ = ["IF_PRESENT", "ColumnLike", "DataSummary", "Names", "Reading", "Sample", "build_sample", "summarise"]
