"""vnad gives an old vector network analyzer a modern life."""

from vnad._errors import Error
from vnad.rf._sweep import Sweep

__all__ = ["Error", "Sweep"]
