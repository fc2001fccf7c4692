"""The Sweep type and network maths. Nothing here does I/O."""

from vnad.rf._settings import SweepSettings
from vnad.rf._sweep import Sweep
from vnad.rf._types import Band

__all__ = ["Band", "Sweep", "SweepSettings"]
