"""Instruments that speak the real wire protocols on loopback, and the physics behind them."""

from vnad.simulator._bench import SimulatedBench
from vnad.simulator._hp._models import Quirks

__all__ = ["Quirks", "SimulatedBench"]
