"""Instrument drivers. The names here are what a driver in another package builds on."""

from vnad.drivers._analyzer import Analyzer, Capability, DisturbedError, Limits, Stimulus
from vnad.drivers._link import Link

__all__ = ["Analyzer", "Capability", "DisturbedError", "Limits", "Link", "Stimulus"]
