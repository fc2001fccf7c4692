"""A solved calibration: its terms, its report, and all that is needed to solve it again."""

import hashlib
import time
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from vnad._errors import CalibrationError
from vnad.calibrations._grid import as_grid, merge_repeats
from vnad.calibrations._report import Check, Report
from vnad.calibrations._terms import EL, ER, ES, ET, Z0, directions
from vnad.files._atomic import write_atomically
from vnad.files._text import PathLike, read_file
from vnad.rf._types import PARAMETERS, ComplexArray, FloatArray


@dataclass(frozen=True, eq=False, repr=False)
class Source:
    """What a calibration was solved from. `raw` is what the analyzer read, by step."""

    kit: Any
    options: dict[str, Any]
    files: dict[str, bytes]
    raw: dict[str, ComplexArray]
    through: tuple["Calibration", ...]


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """One tier of a chain. `terms` is shaped (12, points), on a rising `frequency`."""

    name: str
    method: str
    created: float  # seconds since 1970, UTC
    frequency: FloatArray
    terms: ComplexArray
    report: Report
    settings: dict[str, Any] = field(default_factory=dict)
    through: tuple[str, ...] = ()
    kit: str = ""
    covers: tuple[str, ...] = PARAMETERS
    one_path: bool = False
    is_fixture: bool = False
    input_z0: float = Z0  # the reference impedance that its measured files stated
    fixtures: dict[int, ComplexArray] = field(default_factory=dict)
    source: Source | None = None

    @property
    def is_first_tier(self) -> bool:
        """Whether it was made on raw data, and so includes the analyzer and its cables."""
        return not (self.is_fixture or self.through)

    @cached_property
    def fingerprint(self) -> str:
        """Differs between two calibrations of one name."""
        return hashlib.sha256(self.frequency.tobytes() + self.terms.tobytes()).hexdigest()[:16]

    def summary(self, curves: bool = False) -> dict[str, Any]:
        """Plain data for a listing or a page. With `curves`, the report's values come too."""
        return {
            "name": self.name,
            "method": self.method,
            "created": self.created,
            "start": float(self.frequency[0]),
            "stop": float(self.frequency[-1]),
            "points": len(self.frequency),
            "kit": self.kit,
            "through": list(self.through),
            "covers": list(self.covers),
            "one_path": self.one_path,
            "is_fixture": self.is_fixture,
            "settings": {k: v for k, v in self.settings.items() if k != "frequencies"},
        } | self.report.summary(curves)

    def to_bytes(self) -> bytes:
        from vnad.calibrations._file_format import encode

        return encode(self)

    @staticmethod
    def from_bytes(data: bytes, source_name: str = "the calibration") -> "Calibration":
        from vnad.calibrations._file_format import decode

        return decode(data, source_name)

    def save(self, path: PathLike) -> None:
        write_atomically(path, self.to_bytes())

    def __repr__(self) -> str:
        return f"<Calibration {self.name!r}: {self.method}, {len(self.frequency)} points>"


def load(path: PathLike) -> Calibration:
    """Read a calibration file."""
    return Calibration.from_bytes(read_file(path), str(path))


def from_terms(
    name: str,
    frequency: FloatArray,
    terms: ComplexArray,
    settings: dict[str, Any] | None = None,
    covers: tuple[str, ...] = PARAMETERS,
) -> Calibration:
    """A calibration from twelve terms in the analyzer's order, of which `covers` are meant."""
    frequency, terms = as_grid(frequency), np.asarray(terms, complex)
    if terms.shape != (12, len(frequency)):
        raise CalibrationError(f"the terms are shaped {terms.shape}; give (12, {len(frequency)})")
    if not np.isfinite(terms).all() or not directions(terms)[[ER, ET]].all():
        raise CalibrationError("the terms have gaps or zero tracking; make the calibration again")
    frequency, merged = merge_repeats(frequency, terms.T[:, :, None])
    terms = np.ascontiguousarray(merged[:, :, 0].T)
    match = abs(directions(terms)[[ES, EL]]).max(axis=(0, 1))
    check = Check("port match", match, 0.9, "a port reflects nearly everything")
    note = "the terms were imported, so the standards and the kit are not on record"
    report = Report(frequency, (check,), (note,))
    return Calibration(
        name, "imported", time.time(), frequency, terms, report, dict(settings or {}), covers=covers
    )
