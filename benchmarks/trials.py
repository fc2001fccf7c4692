"""Two ways to gain time on the simulated 8753E that vnad does not use, and what they would gain."""

from concurrent.futures import ThreadPoolExecutor
from time import sleep

import numpy as np

from benchmarks._tools import FULL_SWEEP, Row, medians
from tests.drivers.rigs import driver_of
from vnad.rf import SweepSettings
from vnad.simulator import SimulatedBench

RAMP_AND_SETTLING = 0.15
FORM1 = np.dtype([("imaginary", ">i2"), ("real", ">i2"), ("extra", "u1"), ("exponent", "i1")])


def rows():
    with SimulatedBench(noise=0) as sim, driver_of(sim) as driver, ThreadPoolExecutor(1) as coil:
        driver.configure(SweepSettings(**FULL_SWEEP, power=0))
        yield Row("Not used: FORM1, 1601 points", "FORM2", *_form1(driver))
        work = "Not used: ramping during the last transfers"
        yield Row(work, "after them", *_overlap(driver, coil))


def _form1(driver):
    bus = driver._bus

    def read_form1(query, points):
        bus.link.write(f"FORM1;{query}")
        packed = np.frombuffer(bus.read_payload(), FORM1, points)
        return (packed["real"] + 1j * packed["imaginary"]) * 2.0 ** (packed["exponent"] - 15.0)

    def sweep_in_form1():
        bus.array = read_form1
        driver.sweep()
        del bus.array
        bus.link.write("FORM2;")

    return medians(sweep_in_form1, driver.sweep, repeats=2)


def _overlap(driver, coil):
    trigger, moves = driver._trigger, []

    def trigger_then_move(each, stop):
        trigger(each, stop)
        if "S22" in each.queries:
            moves.append(coil.submit(sleep, RAMP_AND_SETTLING))

    def overlapped():
        driver._trigger = trigger_then_move
        driver.sweep()
        del driver._trigger
        moves.pop().result()

    return medians(overlapped, lambda: (driver.sweep(), sleep(RAMP_AND_SETTLING)), repeats=2)
