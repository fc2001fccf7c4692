"""Short versions of the soak and the kills in `benchmarks/`."""

import dataclasses
import sys
import time

import pytest

import vnad
from benchmarks.kills import kills
from benchmarks.soak import FREQUENCY, ChangingDevice, soak
from vnad.simulator import SimulatedBench

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these read /proc")


def test_no_fault_delivers_a_wrong_sweep():
    counts = soak(seconds=12, least_faults=16).counts
    assert counts["delivered"] > 20
    assert (counts["wrong"], counts["lost without notice"]) == (0, 0)


def test_the_soak_would_notice_a_stale_mixed_or_mislabelled_sweep():
    with SimulatedBench(time_scale=0) as sim:
        device = ChangingDevice(sim)
        old, between, new = device(FREQUENCY), time.time(), device(FREQUENCY)
    good = vnad.Sweep(FREQUENCY, new, corrected=True, time=time.time() + 1, volts=0.0)
    assert device.explains(good, between)
    mixed = new * [1, 0] + old * [0, 1]
    for fault in ({"s": old}, {"s": mixed}, {"volts": 0.1}, {"frequency": FREQUENCY * 0.9}):
        assert not device.explains(dataclasses.replace(good, **fault), between)


def test_kills_lose_no_point_and_corrupt_no_calibration():
    found = kills(4)
    assert found["points"] >= 3
    assert (found["lost points"], found["corrupt calibrations"]) == (0, 0)
