"""The frequency grids that time-domain transforms need."""

import numpy as np

from vnad._errors import InputError
from vnad._units import format_quantity
from vnad.rf._types import ComplexArray, FloatArray

FEWEST_POINTS = 16
_UNEVEN = 2e-3  # of a step: room for frequencies that were rounded in a file
# Analyzers cannot reach DC, so "30 kHz to 6 GHz" misses the harmonics by a sliver of a step.
_SLIVER = 0.05


def harmonic_grid(stop: float, points: int) -> FloatArray:
    """`points` multiples of one step, a whole number of hertz, that end at or just below `stop`."""
    if points < FEWEST_POINTS or not points <= stop < np.inf:
        raise InputError(
            f"a harmonic grid needs at least {FEWEST_POINTS} points, 1 Hz or more apart; "
            "give a stop frequency and a number of points"
        )
    return np.asarray(np.arange(1, points + 1) * (stop // points), dtype=float)


def even_step(frequency: FloatArray) -> float:
    """The step of an evenly spaced grid; any other grid is refused."""
    if len(frequency) < FEWEST_POINTS or frequency[-1] <= frequency[0]:
        raise InputError(
            f"the time domain needs at least {FEWEST_POINTS} different frequencies; "
            "take a linear sweep with more points"
        )
    even, step = np.linspace(frequency[0], frequency[-1], len(frequency), retstep=True)
    if np.abs(frequency - even).max() > _UNEVEN * step:
        raise InputError(
            "the time domain needs evenly spaced frequencies, and these are not; take a linear "
            f"sweep, best on a harmonic grid such as {_suggestion(frequency)}"
        )
    return float(step)


def harmonic_step(frequency: FloatArray) -> float:
    """The step of a grid that starts at DC or at one step; any other grid is refused."""
    step = even_step(frequency)
    first = frequency[0] / step
    if min(abs(first), abs(first - 1)) > _SLIVER:
        raise InputError(
            "a low-pass transform needs a harmonic grid, whose start equals its step, but this "
            f"one starts at {format_quantity(frequency[0], 'Hz')} in steps of "
            f"{format_quantity(step, 'Hz')}; sweep {_suggestion(frequency)}"
        )
    return float(frequency[-1] / round(frequency[-1] / step))


def on_harmonics(
    frequency: FloatArray, trace: ComplexArray
) -> tuple[FloatArray, ComplexArray, tuple[str, ...]]:
    """The trace at DC and at each multiple of the step, and notes on what was not measured."""
    step = harmonic_step(frequency)
    harmonics = step * np.arange(round(frequency[-1] / step) + 1)
    has_dc = len(harmonics) == len(frequency)
    spectrum = np.concatenate([[] if has_dc else [0], trace]).astype(complex)
    notes = []
    if np.abs(harmonics[-len(frequency) :] - frequency).max() > _UNEVEN * step:
        from scipy.interpolate import CubicSpline

        spectrum[1:] = CubicSpline(frequency, trace)(harmonics[1:])
        notes.append("the data was interpolated onto a harmonic grid")
    if not has_dc:
        spectrum[0] = _causal_dc(spectrum)
        notes.append(f"the value at DC, {spectrum[0].real:.4f}, is extrapolated")
    elif frequency[0] > 0:
        notes.append(f"the value at DC is extrapolated from {format_quantity(frequency[0], 'Hz')}")
    spectrum[0] = spectrum[0].real
    return harmonics, spectrum, tuple(notes)


def _causal_dc(spectrum: ComplexArray) -> float:
    """The DC value that leaves the impulse response at zero before the stimulus arrives.

    Unlike a curve through the first points, this holds however far the phase turns below them.
    """
    impulse = np.fft.irfft(spectrum * np.hanning(2 * len(spectrum) - 1)[len(spectrum) - 1 :])
    return -len(impulse) * float(np.median(impulse[len(impulse) // 2 :]))


def _suggestion(frequency: FloatArray) -> str:
    start, stop = (format_quantity(frequency[-1] / n, "Hz", 10) for n in (len(frequency), 1))
    return f"{start} to {stop} in {len(frequency)} points"
