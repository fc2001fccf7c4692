"""Ten times the work, on a simulator that never waits: the daemon's own time and memory."""

import contextlib
import os
from pathlib import Path

import numpy as np

from benchmarks._tools import FULL_SWEEP, Row, calibrate_at_once, daemon
from tests.processes import memory_of


def _processor_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _cost(points=1601, subscribers=0, length=100):
    """Of recording `length` sweeps. A PNA, since an 8753 stops at 1601 points."""
    sweep = FULL_SWEEP | {"start": 10e6, "points": points}
    with daemon({"analyzer": "pna", "time_scale": 0}, sweep=sweep) as (sim, bench):
        calibrate_at_once(sim, bench)
        with contextlib.ExitStack() as stack:
            streams = [stack.enter_context(bench.stream()) for _ in range(subscribers)]
            before = _processor_seconds(bench.pid)
            run = bench.record(length)
            while streams and (next(streams[0]).index or 0) < length - 1:
                for stream in streams[1:]:
                    stream.poll()
            run.wait()
            return _processor_seconds(bench.pid) - before, memory_of(bench.pid, "VmHWM")


def rows():
    for name, usual in (("points", 1601), ("subscribers", 5), ("length", 200)):
        # Means of runs that take turns, since a shared machine's speed drifts.
        sizes = np.array([1, 1, 10, 1, 1, 10, 1, 1])
        costs = np.array([_cost(**{name: int(size) * usual}) for size in sizes])
        small, large = (costs[sizes == size].mean(axis=0) for size in (1, 10))
        what = "sweeps in a run" if name == "length" else name
        # A tenth is allowed for the spread between two timings of the same work.
        yield Row(f"Processor time, {10 * usual} {what}", f"{usual}", large[0], small[0], 11, "s")
        yield Row(f"Peak memory, {10 * usual} {what}", f"{usual}", large[1], small[1], 10, "MB")
