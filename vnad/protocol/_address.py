"""Where a daemon listens. Commands use the port given, and data the next one."""

import ipaddress
import re
from dataclasses import dataclass

from vnad._errors import InputError

DEFAULT_ADDRESS = "tcp://127.0.0.1:5555"

_ADDRESS = re.compile(r"(?:tcp://|https?://)?([\w.-]+|\*|\[[0-9a-f:]+\]):(\d{1,5})/?", re.I | re.A)


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    @classmethod
    def parse(cls, text: object) -> "Address":
        match = _ADDRESS.fullmatch(text.strip()) if isinstance(text, str) else None
        if match is None or not 0 < int(match[2]) < 65535:
            raise InputError(
                f"{repr(text)[:80]} is not an address; write a host and a port, "
                f"like '{DEFAULT_ADDRESS}'"
            )
        host = match[1].lower().strip("[]")
        return cls({"*": "0.0.0.0", "localhost": "127.0.0.1"}.get(host, host), int(match[2]))

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return False

    @property
    def is_ipv6(self) -> bool:
        return ":" in self.host

    @property
    def is_wildcard(self) -> bool:
        return self.host in ("0.0.0.0", "::")

    @property
    def commands(self) -> str:
        return f"tcp://{self}"

    @property
    def data(self) -> str:
        return f"tcp://{Address(self.host, self.port + 1)}"

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if self.is_ipv6 else f"{self.host}:{self.port}"
