"""From a resource name to an open link, and from an instrument's identity to its driver."""

import contextlib
import re
from functools import partial
from importlib.metadata import entry_points

from vnad._errors import ConfigError, InstrumentError
from vnad.config._instruments import AnalyzerConfig, InstrumentConfig
from vnad.drivers._analyzer import Analyzer
from vnad.drivers._hp8753 import HP8753
from vnad.drivers._link import Link
from vnad.drivers._prologix import AdapterLink
from vnad.drivers._scpi_analyzers import DRIVERS as SCPI_DRIVERS
from vnad.drivers._streams import SerialStream, SocketLink, TcpStream

_SOCKET = re.compile(r"TCPIP\d*::(.+)::(\d{1,5})::SOCKET", re.I)
_GATEWAY = re.compile(r"TCPIP\d*::(.+)::([a-z]+\d*),\d+(?:,\d+)?(?:::INSTR)?", re.I)
_BOARD = re.compile(r"GPIB(\d*)::.+", re.I)
_LAN_ADAPTER = re.compile(r"PRLGX-TCPIP\d*::(.+?)(?:::(\d{1,5}))?::(\d\d?)::INSTR", re.I)
_USB_ADAPTER = re.compile(r"PRLGX-ASRL\d*::(.+)::(\d\d?)::INSTR", re.I)
_BUILT_IN: dict[str, type[Analyzer]] = {"hp8753": HP8753, **SCPI_DRIVERS}
_ADAPTER_PORT = 1234
_ADAPTER_BAUD = 115200


def bus_of(resource: str) -> str:
    """A name that is equal for instruments on one GPIB board, gateway or adapter."""
    if match := _LAN_ADAPTER.fullmatch(resource):
        return f"adapter {match[1].lower()}:{match[2] or _ADAPTER_PORT}"
    if match := _USB_ADAPTER.fullmatch(resource):
        return f"adapter {match[1].lower()}"
    if match := _GATEWAY.fullmatch(resource):
        return f"gateway {match[1]} {match[2]}".lower()
    if match := _BOARD.fullmatch(resource):
        return f"gpib{int(match[1] or 0)}"
    return resource


def open_link(config: InstrumentConfig) -> Link:
    resource, timeout = config.resource, config.timeout
    if match := _SOCKET.fullmatch(resource):
        return SocketLink(resource, match[1], _in_range(match[2], 65535, resource), timeout)
    if match := _LAN_ADAPTER.fullmatch(resource):
        port = _in_range(match[2] or _ADAPTER_PORT, 65535, resource)
        lan = partial(TcpStream, match[1], port, timeout)
        return AdapterLink(
            resource, bus_of(resource), lan, _in_range(match[3], 30, resource), timeout
        )
    if match := _USB_ADAPTER.fullmatch(resource):
        usb = partial(SerialStream, match[1], config.baud or _ADAPTER_BAUD)
        return AdapterLink(
            resource, bus_of(resource), usb, _in_range(match[2], 30, resource), timeout
        )
    if resource.upper().startswith("PRLGX"):
        raise ConfigError(
            f"{resource[:80]!r} does not name an instrument behind an adapter; write it like "
            "'PRLGX-ASRL::COM3::16::INSTR' or 'PRLGX-TCPIP::host::1234::16::INSTR'"
        )
    from vnad.drivers._visa import VisaLink

    return VisaLink(config)


def open_analyzer(config: AnalyzerConfig, link: Link | None = None) -> Analyzer:
    """Identify and open the analyzer. It takes over `link`, if one is open already."""
    link = link or open_link(config)
    with contextlib.ExitStack() as on_failure:
        on_failure.callback(link.close)
        link.clear()
        identity = link.query("*IDN?").strip()
        analyzer = driver_for(identity, config)(link, identity, config)
        analyzer.open()
        on_failure.pop_all()
    return analyzer


def driver_for(identity: str, config: AnalyzerConfig) -> type[Analyzer]:
    drivers, broken = _drivers()
    known = ", ".join([*drivers, *(f"{name} (fails to load: {why})" for name, why in broken)])
    if config.driver is not None:
        if config.driver.lower() not in drivers:
            raise ConfigError(f"there is no driver {config.driver!r}; the choices are {known}")
        return drivers[config.driver.lower()]
    for driver in drivers.values():
        if driver.recognises(identity):
            return driver
    raise InstrumentError(
        f"{config.resource} says it is {identity[:80]!r}, which no driver recognises; check the "
        f"address, or set 'analyzer.driver' to one of {known}"
    )


def _drivers() -> tuple[dict[str, type[Analyzer]], list[tuple[str, str]]]:
    """Drivers by name, other packages' first, and those that fail to load with the reason."""
    drivers: dict[str, type[Analyzer]] = {}
    broken = []
    for entry in entry_points(group="vnad.analyzers"):
        try:
            driver = entry.load()
            if not issubclass(driver, Analyzer):
                raise TypeError("it is not an Analyzer")
            drivers[entry.name.lower()] = driver
        except Exception as error:  # Another package's fault must not stop the bench.
            broken.append((entry.name, str(error)))
    for name, driver in _BUILT_IN.items():
        drivers.setdefault(name, driver)
    return drivers, broken


def _in_range(number: str | int, highest: int, resource: str) -> int:
    if int(number) > highest:
        raise ConfigError(f"{number} in {resource!r} is too large; the most it can be is {highest}")
    return int(number)
