"""For each method, a fixture that it can remove and the standards that reveal it."""

from dataclasses import dataclass, field

import numpy as np

from tests.calibrations import physics as p

HARMONICS = np.arange(1, 401) * 50e6


@dataclass
class Scene:
    f: np.ndarray
    first: np.ndarray
    second: np.ndarray
    standards: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)
    known: dict = field(default_factory=dict)  # files that the options name
    parameters: tuple = ("S11", "S21", "S12", "S22")
    bound: float = 1e-8

    def __post_init__(self):
        self.device = self.standards.get("device", p.random_device(self.f))


def scene(method):
    f = p.GRID
    strips = p.strip(f), p.strip(f, 0.04, 45.0)
    gamma = p.gamma_of(f)
    lines = {"line1": p.line(gamma * 0.004), "line2": p.line(gamma * 0.018)}
    lengths = {"line_lengths": ["4 mm", "18 mm"]}
    reflect = {"reflect": p.reflects(f, -0.95 * p.lag(f, 6e-12))}
    matched = p.delay_line(f, 120e-12), p.delay_line(f, 85e-12)
    match method:
        case "sol":
            ports = {"options": {"ports": [1, 2]}, "parameters": ("S11", "S22")}
            return Scene(
                f,
                *strips,
                {"device": np.nan_to_num(p.only(p.random_device(f), "S11", "S22"))},
                **ports,
            )
        case "solt" | "fixture-sol" | "one-path":
            return Scene(f, *strips)
        case "response":
            return Scene(f, *matched, options={"standards": ["open", "thru"]})
        case "fixture":
            odd = strips[0] * [[1, 0.8j], [1, 1]]
            files = {"port1": "left.s2p", "port2": "right.s2p"}
            return Scene(f, odd, strips[1], {}, files, {"left.s2p": odd, "right.s2p": strips[1]})
        case "port-extension":
            return Scene(f, *matched, options={"delay": ["120 ps", "85 ps"]})
        case "trl":
            return Scene(f, *strips, lines | reflect, lengths)
        case "through-line":
            return Scene(f, strips[0], strips[0], lines, lengths)
        case "socket-trl":
            launch = p.inside(p.pad(f, 150e-15), p.pad(f, 40e-15, 0.3e-9))
            bare = lines | reflect | {"thru": p.line(0 * gamma)}
            standards = {key: launch(s) for key, s in bare.items()}
            names = {"thru": "known_thru.s2p", "reflect": "known_reflect.s2p"}
            names |= {"lines": ["known_line1.s2p", "known_line2.s2p"]}
            known = {f"known_{key}.s2p": s for key, s in standards.items()}
            return Scene(f, *strips, standards, lengths | {"known": names}, known)
        case "lrm":
            return Scene(f, *strips, reflect)
        case "unknown-thru":
            return Scene(f, *strips, {"thru": p.strip(f, 0.11, 40.0)})
        case "through-only":
            return Scene(f, p.pad(f), p.pad(f))
        case "open-short":
            return Scene(f, p.pad(f), p.pad(f, 90e-15, 0.1e-9))
        case "2x-thru" | "peeling":
            return _long_fixture(method)
    raise AssertionError(f"add a scene for {method}")


def _long_fixture(method):
    """These split a fixture from what follows in time, so the device must be causal."""
    f, gamma = HARMONICS, p.gamma_of(HARMONICS, loss=0.3)
    gamma = gamma + 1j * gamma.real  # The skin effect delays as much as it loses.
    sections = (0.012, 50.0), (0.008, 58.0), (0.01, 45.0), (0.03, 50.0)
    half = p.join(*(p.line(gamma * length, ohms) for length, ohms in sections))
    rng = np.random.default_rng(3)
    entries = rng.uniform(0.1, 0.6, (4, 1)) * p.lag(f, rng.uniform(20e-12, 150e-12, (4, 1)))
    standards = {"device": p.two_port(*entries)}
    if method == "2x-thru":
        return Scene(f, half, half, standards, bound=0.01)
    return Scene(f, half, half, standards, {"thru": True}, bound=0.02)
