"""python -m benchmarks.soak [SECONDS]: random faults, with every delivered sweep checked.

The device is different in every sweep, so a stale, partial or mixed one matches none of the
devices that were measured since the sweep before.
"""

import bisect
import contextlib
import random
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

import vnad
from benchmarks._tools import daemon
from tests.processes import memory_of
from tests.rig import calibrate, random_device, until

FREQUENCY = np.linspace(30e6, 1.5e9, 201)
SUBSCRIBERS = 20
MOST_GROWTH = 1.05


class ChangingDevice:
    def __init__(self, sim):
        self._sim, self._base = sim, random_device()
        self._on_grid = self._base(FREQUENCY)
        self._history = [(0.0, 0.0)]  # when each version was first measured, and the coil's volts

    def __call__(self, frequency):
        if self._sim.analyzer.setup.channels[0].parameter == "S11":  # the first of two passes
            self._history.append((time.time(), self._sim._coil.volts))
        return self._base(frequency) * np.exp(1j * (len(self._history) - 1))

    def explains(self, sweep, after):
        if not (sweep.corrected and np.allclose(sweep.frequency, FREQUENCY, rtol=1e-9)):
            return False
        last = bisect.bisect(self._history, (sweep.time,)) - 1
        for version in range(last, max(last - 10, 0), -1):
            measured, volts = self._history[version]
            if (
                measured > after
                and abs(sweep.s - self._on_grid * np.exp(1j * version)).max() < 1e-4
            ):
                return sweep.volts is None or abs(sweep.volts - volts) < 1e-6
        return False


@dataclass
class Outcome:
    counts: Counter
    faults: Counter
    memory: list


def _watch(stream, device, may_read, final):
    counts, before = Counter(), None
    may_read.wait()
    while not (final and before and before.sequence >= final[0]):
        if sweep := stream.poll(0.1):
            gap = sweep.sequence - before.sequence - 1 if before else sweep.missed
            counts["delivered"] += 1
            counts["wrong"] += not device.explains(sweep, before.time if before else 0)
            counts["missed"] += sweep.missed
            counts["lost without notice"] += abs(gap - sweep.missed)
            before = sweep
    return counts


def _faults(sim, bench, dice):
    def ramp(unplugged):
        if unplugged:
            sim.unplug(dice.uniform(0.1, 1), after_steps=dice.randint(1, 5))
        with contextlib.suppress(vnad.InstrumentError):
            bench.hold_field(dice.choice([-1, 1]) * dice.uniform(10, 50))

    return {
        "late reply": lambda: sim.delay_reply(dice.uniform(0.1, 1)),
        "truncated block": sim.truncate_block,
        "dropped link": lambda: sim.drop_link(dice.choice(["analyzer", "generator"])),
        "power cycle": lambda: sim.power_cycle(dice.uniform(0, 1)),
        "preset": sim.press_preset,
        "knob turned": sim.turn_knob,
        "generator gone in mid-ramp": lambda: ramp(unplugged=True),
        "generator power cycle": lambda: (ramp(unplugged=False), sim.power_cycle(0.1, "generator")),
    }


def soak(seconds, least_faults, seed=0):
    dice, quick = random.Random(seed), {"timeout": 0.5}
    keys = {"analyzer": quick, "generator": quick, "sweep": {"points": len(FREQUENCY)}}
    with (
        daemon({"time_scale": 0.05}, **keys) as (sim, bench),
        contextlib.ExitStack() as stack,
        ThreadPoolExecutor(SUBSCRIBERS) as pool,
    ):
        calibrate(bench, sim)
        sim.connect(device := ChangingDevice(sim))
        gates, final = [threading.Event() for _ in range(SUBSCRIBERS)], []
        watchers = [
            pool.submit(_watch, stack.enter_context(bench.stream()), device, gate, final)
            for gate in gates
        ]
        for gate in gates[1:]:  # The first stays stalled until the end.
            gate.set()
        faults, struck, memory = _faults(sim, bench, dice), Counter(), []
        deadline = time.monotonic() + seconds
        try:
            while time.monotonic() < deadline or struck.total() < least_faults:
                time.sleep(dice.uniform(0, 1.6 * seconds / least_faults))
                struck[name := dice.choice(list(faults))] += 1
                faults[name]()
                memory.append(memory_of(bench.pid))
            sim.cancel_faults()
            newest = bench.status().sequence + 3
            until(lambda: bench.status().sequence >= newest)
        finally:
            final.append(bench.status().sequence)
            gates[0].set()
        counts = sum((watcher.result() for watcher in watchers), Counter())
        counts["published"] = final[0]
    return Outcome(counts, struck, memory)


def main():
    seconds = float(sys.argv[1]) if sys.argv[1:] else 600
    outcome = soak(seconds, max(round(seconds / 3), 1))
    print(f"{seconds:g} s on a simulated bench, {SUBSCRIBERS} subscribers, one of them stalled")
    print(f"{outcome.faults.total()} faults: {dict(outcome.faults)}")
    for name in ("published", "delivered", "missed", "wrong", "lost without notice"):
        print(f"{name}: {outcome.counts[name]}")
    # By the end of the first fifth, the stalled subscriber's queue has filled.
    early, late = outcome.memory[len(outcome.memory) // 5], outcome.memory[-1]
    print(f"daemon's memory: {early / 1e6:.1f} MB after a fifth, {late / 1e6:.1f} MB at the end")
    if (
        outcome.counts["wrong"]
        or outcome.counts["lost without notice"]
        or late > MOST_GROWTH * early
    ):
        sys.exit("FAILED")


if __name__ == "__main__":
    main()
