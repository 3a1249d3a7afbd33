"""The bridge to R. It needs R and the extra [r]; rpy2 is imported at the first call."""

from pycifeq.api.cuminc import Cuminc, cuminc
from pycifeq.api.load_dataset import load_dataset
from pycifeq.api.validate import Validation, validate
from pycifeq.common.errors import RError, RUnavailableError

__all__ = ["Cuminc", "RError", "RUnavailableError", "Validation", "cuminc", "load_dataset", "validate"]
