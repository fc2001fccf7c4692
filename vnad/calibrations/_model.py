"""A folded chain on one frequency grid: one closed-form pass corrects a sweep."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vnad._errors import CalibrationError, InputError
from vnad.calibrations._terms import EL, ES, UNMEASURED, directions, embed, matrix
from vnad.rf._types import PARAMETERS, Band, ComplexArray, FloatArray, parameter_index

_PARTNERS = {"S21": "S11", "S12": "S22"}  # the reflection that each transmission needs
_PLACES = {name: parameter_index(name) for name in PARAMETERS}


@dataclass(frozen=True, eq=False, repr=False)
class ErrorModel:
    """Twelve terms, in the analyzer's order: EDF ESF ERF EXF ELF ETF, then the reverse six.

    The terms are always finite, but only the parameters in `covers` are corrected by them. With
    `one_path`, S22 and S12 of the raw data come from the device turned round: see `join_turned`.
    """

    frequency: FloatArray
    terms: ComplexArray
    covers: tuple[str, ...] = PARAMETERS
    one_path: bool = False
    interpolated: bool = False
    untrusted: tuple[Band, ...] = ()
    warnings: tuple[str, ...] = ()

    def correct(self, raw: ComplexArray) -> ComplexArray:
        """The device's S-parameters; NaN for any that cannot be had from what was measured."""
        raw = self._checked(raw)
        if raw.shape[1] == 1:
            return self.correct(_on_port_1(raw))[:, :1, :1]
        usable = self._usable(self.measured(raw))
        with np.errstate(all="ignore"):
            if len(usable) == 4:
                return self._correct_all(raw)
            return self._correct_some(raw, usable)

    def embed(self, s: ComplexArray) -> ComplexArray:
        """The raw data that the device `s` would give: the inverse of `correct`."""
        s = self._checked(s)
        if s.shape[1] == 1:
            return self.embed(_on_port_1(s))[:, :1, :1]
        known = [name for name in measured_parameters(s) if name in self.covers]
        raw, kept = np.full_like(s, UNMEASURED), np.zeros_like(s)
        for name in known:
            kept[:, *_PLACES[name]] = s[:, *_PLACES[name]]
        with np.errstate(all="ignore"):
            everything = embed(self.terms, kept)
        for name in known:
            raw[:, *_PLACES[name]] = everything[:, *_PLACES[name]]
        return raw

    def measured(self, raw: ComplexArray) -> list[str]:
        """The parameters that a two-port `raw` holds, to pass to `refusal` and `caveats`."""
        found = measured_parameters(raw)
        # A one-path analyzer saves zeros for the direction that it cannot measure.
        if self.one_path and not raw[:, :, 1].any():
            return [name for name in found if name in ("S11", "S21")]
        return found

    def refusal(self, parameters: Iterable[str]) -> str:
        """Why none of the measured `parameters` can be corrected; empty if some can."""
        measured = _in_order(parameters)
        if self._usable(measured):
            return ""
        return "; ".join(self._left_out(measured)) or "nothing was measured"

    def caveats(self, parameters: Iterable[str]) -> tuple[str, ...]:
        """What is left out, or only partly corrected, when `parameters` are measured."""
        measured = _in_order(parameters)
        usable, found = self._usable(measured), self._left_out(measured)
        if len(usable) < 4 and self._mismatched:
            remedy = "turn the device round too" if self.one_path else "measure all four parameters"
            found += [
                f"{reflection} and {name} are only partly corrected, as the far port's mismatch "
                f"stays in them; {remedy} to remove it"
                for name, reflection in _PARTNERS.items()
                if name in usable
            ]
        return tuple(found)

    def __repr__(self) -> str:
        return f"<ErrorModel of {len(self.frequency)} points for {', '.join(self.covers)}>"

    @cached_property
    def _mismatched(self) -> bool:
        return bool(directions(self.terms)[[ES, EL]].any())

    @cached_property
    def _prepared(self) -> tuple[ComplexArray, ...]:
        edf, esf, erf, exf, elf, etf, edr, esr, err, exr, elr, etr = self.terms
        offsets, scales = matrix(edf, exr, exf, edr), 1 / matrix(erf, etr, etf, err)
        return offsets, scales, esf, esr, elf, elr

    def _correct_all(self, raw: ComplexArray) -> ComplexArray:
        offsets, scales, esf, esr, elf, elr = self._prepared
        s = raw - offsets
        s *= scales
        a, c, b, d = s[:, 0, 0], s[:, 0, 1], s[:, 1, 0], s[:, 1, 1]
        one, two = 1 + a * esf, 1 + d * esr
        b_load, c_load = b * elf, c * elr
        scale = 1 / (one * two - b_load * c_load)
        s[:, 0, 0], s[:, 0, 1], s[:, 1, 0], s[:, 1, 1] = (
            (a * two - c * b_load) * scale,
            (c * one - a * c_load) * scale,
            (b * two - d * b_load) * scale,
            (d * one - b * c_load) * scale,
        )
        return s

    def _correct_some(self, raw: ComplexArray, usable: list[str]) -> ComplexArray:
        offsets, scales, *source_match = self._prepared[:4]
        scaled, s = (raw - offsets) * scales, np.full_like(raw, UNMEASURED)
        for name in usable:
            row, driven = _PLACES[name]
            s[:, row, driven] = scaled[:, row, driven]
            if self._mismatched:
                s[:, row, driven] /= 1 + scaled[:, driven, driven] * source_match[driven]
        return s

    def _usable(self, measured: list[str]) -> list[str]:
        covered = [name for name in measured if name in self.covers]
        if not self._mismatched:
            return covered
        return [name for name in covered if _PARTNERS.get(name, name) in covered]

    def _left_out(self, measured: list[str]) -> list[str]:
        usable = self._usable(measured)
        found = [
            f"{name} cannot be corrected without {_PARTNERS[name]}; measure and calibrate both"
            for name in measured
            if name in self.covers and name not in usable
        ]
        if uncovered := [name for name in measured if name not in self.covers]:
            found.append(
                f"the calibration covers only {', '.join(self.covers)}; to get "
                f"{', '.join(uncovered)}, calibrate both ports with a thru"
            )
        return found

    def _checked(self, s: ComplexArray) -> ComplexArray:
        s, points = np.asarray(s, complex), len(self.frequency)
        if s.shape not in ((points, 1, 1), (points, 2, 2)):
            raise CalibrationError(
                f"the data is shaped {s.shape}; give ({points}, 2, 2) or ({points}, 1, 1)"
            )
        return s


def measured_parameters(s: ComplexArray) -> list[str]:
    """The parameters of a two-port that hold values."""
    first = np.isfinite(s[0])
    return [name for name, at in _PLACES.items() if first[at] or np.isfinite(s[:, *at]).any()]


def join_turned(forward: ComplexArray, turned: ComplexArray | None = None) -> ComplexArray:
    """Raw data for a one-path calibration, from S11 and S21 of the device each way round."""
    for s in (forward, forward if turned is None else turned):
        if s.shape != (len(forward), 2, 2) or not np.isfinite(s[:, :, 0]).any(axis=0).all():
            raise InputError("a one-path sweep needs S11 and S21, on one grid each way round")
    joined = np.full_like(forward, UNMEASURED)
    joined[:, :, 0] = forward[:, :, 0]
    if turned is not None:
        joined[:, :, 1] = turned[:, ::-1, 0]
    return joined


def _on_port_1(s: ComplexArray) -> ComplexArray:
    return matrix(s[:, 0, 0], UNMEASURED, UNMEASURED, UNMEASURED)


def _in_order(parameters: Iterable[str]) -> list[str]:
    given = {name.upper() for name in parameters}
    return [name for name in PARAMETERS if name in given]
