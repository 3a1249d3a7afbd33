"""The errors and the warning, under the name by which version 0.1.0 had them."""

from pycifeq.common.errors import AnalysisWarning, InputError, RError, RUnavailableError

__all__ = ["AnalysisWarning", "InputError", "RError", "RUnavailableError"]
