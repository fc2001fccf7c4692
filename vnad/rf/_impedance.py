"""A sample's impedance from its S-parameters."""

from typing import Literal

import numpy as np

from vnad.rf._types import ComplexArray

ImpedanceSource = Literal["s11", "s22", "s21", "s12"]


def impedance_from_trace(
    trace: ComplexArray, source: ImpedanceSource, z0: float = 50.0
) -> ComplexArray:
    """Ohms of a grounded sample from its reflection, or of one in series from its transmission."""
    with np.errstate(divide="ignore", invalid="ignore"):
        if source in ("s11", "s22"):
            return np.asarray(z0 * (1 + trace) / (1 - trace))
        return np.asarray(2 * z0 * (1 - trace) / trace)
