"""The calibration file: a zip archive of `calibration.json`, `.npy` arrays and the kit's files.

Nothing in it is pickled, and the archive's checksums reveal damage.
"""

import dataclasses
import io
import json
import zipfile
import zlib
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from vnad._errors import FileError
from vnad.calibrations._calibration import Calibration, Source
from vnad.calibrations._report import Check, Report
from vnad.calibrations._terms import ER, ET, directions
from vnad.files._text import LARGEST_FILE

FORMAT, VERSION = "vnad calibration", 1
_HEADER = "calibration.json"
_DAMAGE = (ValueError, KeyError, TypeError, EOFError, OSError, RuntimeError, OverflowError)


class _Identity(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    name: str
    method: str
    created: float = Field(ge=0, lt=1e11)
    settings: dict[str, Any]
    through: tuple[str, ...]
    kit: str
    covers: tuple[str, ...]
    one_path: bool
    is_fixture: bool
    input_z0: float = Field(gt=0)


def encode(calibration: Calibration) -> bytes:
    members: dict[str, bytes] = {}
    header = {"format": FORMAT, "version": VERSION} | _pack(calibration, "", members)
    members = {_HEADER: json.dumps(header, indent=1, default=_listed).encode("ascii")} | members
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data)  # No date: equal contents, equal bytes.
    if buffer.tell() > LARGEST_FILE:
        raise FileError(f"the calibration is over {LARGEST_FILE >> 20} MB; use fewer points")
    return buffer.getvalue()


def decode(data: bytes, name: str) -> Calibration:
    if not data.startswith(b"PK"):
        raise FileError(f"{name} is not a calibration file; make one with `vnad cal solve`")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_FILE:
                raise ValueError
            header = json.loads(archive.read(_HEADER))
            if header["format"] != FORMAT:
                raise ValueError
            if (version := int(header["version"])) <= VERSION:
                return _unpack(header, archive)
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error):
        raise FileError(
            f"{name} is damaged or is not a calibration file; restore a copy or calibrate again"
        ) from None
    raise FileError(
        f"{name} has format version {version}, which is newer than this vnad reads; update vnad"
    )


def _pack(calibration: Calibration, folder: str, members: dict[str, bytes]) -> dict[str, Any]:
    def put(name: str, array: Any) -> str:
        buffer = io.BytesIO()
        np.save(buffer, np.ascontiguousarray(array), allow_pickle=False)
        members[f"{folder}{name}.npy"] = buffer.getvalue()
        return f"{folder}{name}.npy"

    report, source = calibration.report, calibration.source
    header = {key: getattr(calibration, key) for key in _Identity.model_fields} | {
        "frequency": put("frequency", calibration.frequency),
        "terms": put("terms", calibration.terms),
        "fixtures": {port: put(f"fixture{port}", s) for port, s in calibration.fixtures.items()},
        "checks": [
            vars(check) | {"values": put(f"checks/{place}", check.values)}
            for place, check in enumerate(report.checks)
        ],
        "notes": report.notes,
        "results": report.results,
        "curves": {key: put(f"curves/{key}", values) for key, values in report.curves.items()},
        "source": None,
    }
    if source:
        files = {name: f"{folder}files/{place}" for place, name in enumerate(source.files)}
        members.update({files[name]: data for name, data in source.files.items()})
        header["source"] = {
            "kit": source.kit,
            "options": source.options,
            "files": files,
            "raw": {key: put(f"raw/{key}", s) for key, s in source.raw.items()},
            "through": [
                _pack(dataclasses.replace(tier, source=None), f"through/{place}/", members)
                for place, tier in enumerate(source.through)
            ],
        }
    return header


def _unpack(header: dict[str, Any], archive: zipfile.ZipFile) -> Calibration:
    frequency = _array(archive, header["frequency"], None).astype(float, casting="same_kind")
    points = len(frequency)
    terms = _array(archive, header["terms"], (12, points)).astype(complex)
    sound = np.isfinite(terms).all() and directions(terms)[[ER, ET]].all()
    if not (sound and np.isfinite(frequency).all() and (np.diff(frequency) > 0).all()):
        raise ValueError

    def each(names: Any, *shape: int) -> dict[str, Any]:
        return {key: _array(archive, name, (points, *shape)) for key, name in dict(names).items()}

    checks = [
        Check(**check | {"values": _array(archive, check["values"], (points,))})
        for check in header["checks"]
    ]
    notes, results = tuple(header["notes"]), dict(header["results"])
    source = header["source"] and Source(
        header["source"]["kit"],
        dict(header["source"]["options"]),
        {name: archive.read(member) for name, member in dict(header["source"]["files"]).items()},
        each(header["source"]["raw"], 2, 2),
        tuple(_unpack(tier | {"source": None}, archive) for tier in header["source"]["through"]),
    )
    return Calibration(
        frequency=frequency,
        terms=terms,
        report=Report(frequency, tuple(checks), notes, results, each(header["curves"])),
        fixtures={int(port): s for port, s in each(header["fixtures"], 2, 2).items()},
        source=source,
        **dict(_Identity.model_validate(header)),
    )


def _array(archive: zipfile.ZipFile, name: str, shape: tuple[int, ...] | None) -> Any:
    """Read by the member's real size, since `np.load` would allocate whatever its header claims."""
    file = io.BytesIO(archive.read(name))
    np.lib.format.read_magic(file)
    stated, fortran, kind = np.lib.format.read_array_header_1_0(file)
    if fortran or kind not in (np.dtype("<f8"), np.dtype("<c16")):
        raise ValueError
    array = np.frombuffer(file.read(), kind)
    if not array.size or stated != (shape or array.shape):
        raise ValueError
    return array.reshape(stated).copy()


def _listed(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
