"""Known networks for the tests, built with scikit-rf or from circuit laws."""

import numpy as np
import skrf

from vnad import Sweep


def network(frequency, s):
    s = np.asarray(s, complex)
    s = s * np.ones((len(frequency), 1, 1)) if s.ndim != 1 else s
    return skrf.Network(frequency=skrf.Frequency.from_f(frequency, unit="Hz"), s=s, z0=50)


def sweep_of(net):
    return Sweep(net.f, net.s.copy())


def one_port(frequency, trace):
    return Sweep(frequency, np.asarray(trace, complex)[:, None, None])


def echo(frequency, delay, size=1.0):
    return size * np.exp(-2j * np.pi * frequency * delay)


def noise(shape, size, seed=0):
    random = np.random.default_rng(seed)
    return size * (random.normal(size=shape) + 1j * random.normal(size=shape))


def random_network(frequency, ports, seed=0, size=0.2):
    """Neither reciprocal nor symmetric."""
    return network(frequency, noise((len(frequency), ports, ports), size, seed))


def line(frequency, ohms, delay, loss=0.0):
    """`loss` scales a skin effect and a dielectric loss; 1 is about 1 dB/ns at 1 GHz."""
    skin = 1e8 * (1 + 1j) * np.sqrt(frequency / 1e9)
    gamma = delay * (2j * np.pi * frequency + loss * (skin + 0.03 * frequency))
    grid = skrf.Frequency.from_f(frequency, unit="Hz")
    return skrf.media.DefinedGammaZ0(grid, z0_port=50, z0=ohms, gamma=gamma).line(1, "m")


def series(frequency, z):
    z = z * np.ones(len(frequency))
    return network(frequency, (np.array([[z, 100 + 0 * z], [100 + 0 * z, z]]) / (z + 100)).T)


def shunt(frequency, z):
    z = z * np.ones(len(frequency))
    return network(frequency, (np.array([[0 * z - 25, z], [z, 0 * z - 25]]) / (z + 25)).T)
