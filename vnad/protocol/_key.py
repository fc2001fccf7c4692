"""A key file: all that one person's PC needs to reach a daemon that asks for keys."""

import json
import re
from dataclasses import asdict, dataclass, field, fields
from typing import Literal

from vnad._errors import FileError

Role = Literal["viewer", "operator"]

_FORMAT_VERSION = 1
_Z85_KEY = re.compile(r"[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}")


@dataclass(frozen=True)
class Key:
    name: str
    role: Role
    address: str
    server_public: str
    public: str
    secret: str = field(repr=False)
    token: str = field(repr=False)  # for the browser

    def to_bytes(self) -> bytes:
        return json.dumps({"version": _FORMAT_VERSION, **asdict(self)}, indent=2).encode()

    @classmethod
    def from_bytes(cls, data: bytes, source: str) -> "Key":
        try:
            stored = json.loads(data)
            key = cls(**{each.name: stored[each.name] for each in fields(cls)})
            curve = (key.server_public, key.public, key.secret)
            if stored["version"] == _FORMAT_VERSION and all(map(_Z85_KEY.fullmatch, curve)):
                return key
        except (ValueError, TypeError, KeyError, RecursionError):
            pass
        raise FileError(f"{source} is not a key that this vnad can read; run 'vnad keys add' again")
