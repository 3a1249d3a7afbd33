"""The bridge to R. It needs R and the extra [r]; rpy2 is imported at the first call."""

from pycifeq.api.cuminc import cuminc
from pycifeq.api.load_dataset import load_dataset
from pycifeq.api.validate import validate
from pycifeq.common.errors import RError, RUnavailableError
from pycifeq.results.cuminc import Cuminc
from pycifeq.results.validation import Validation

__all__ = ["Cuminc", "RError", "RUnavailableError", "Validation", "cuminc", "load_dataset", "validate"]
