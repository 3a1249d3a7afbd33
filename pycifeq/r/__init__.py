"""The bridge to R. It needs R and the extra [r]; rpy2 is imported at the first call."""

from pycifeq.common.errors import RError, RUnavailableError
from pycifeq.r.cmprsk import Cuminc, cuminc
from pycifeq.r.data import load_dataset
from pycifeq.r.validation import Validation, validate

__all__ = ["Cuminc", "RError", "RUnavailableError", "Validation", "cuminc", "load_dataset", "validate"]
