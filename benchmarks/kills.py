"""python -m benchmarks.kills [COUNT]: kill the daemon at random moments, and look for damage."""

import contextlib
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path

import numpy as np

import vnad
from tests.processes import served, write_bench_file
from tests.rig import calibrate, until
from vnad.calibrations import load
from vnad.simulator import SimulatedBench


def _keep_busy(bench, calibration):
    """Until the connection is closed."""
    with contextlib.suppress(vnad.InputError):
        while calibration:  # Uploads spend far more of their time writing than calibrating does.
            bench.upload_calibration(calibration)
            bench.use_calibration("coax", delay=1e-12)
        unfinished = [run.id for run in bench.runs() if run.state == "interrupted"]
        while True:
            if unfinished:
                bench.resume(unfinished.pop()).wait()
            else:
                bench.field_sweep(-2, 2, 100, loop=True).wait()


def _damage(data, published):
    counts = Counter(points=len(published))
    runs = {path.stem: vnad.open_run(path) for path in (data / "runs").glob("*.sqlite")}
    for point in published:
        run = runs[point.run]
        stored = point.index < len(run) and np.array_equal(run.sweep(point.index).s, point.s)
        counts["lost points"] += not stored
    for path in (data / "calibrations").rglob("*.cal"):
        try:
            load(path)
        except vnad.Error:
            counts["corrupt calibrations"] += 1
    return counts


def kills(count, seed=0):
    dice, counts = random.Random(seed), Counter()
    with tempfile.TemporaryDirectory() as folder, SimulatedBench(time_scale=0) as sim:
        where = write_bench_file(sim, Path(folder), sweep={"points": 201})
        with served(*where) as (_, bench):
            calibrate(bench, sim)
            saved = bench.download_calibration("coax", Path(folder, "saved"))
        sim.connect("wire")
        for kill in range(count):
            with served(*where) as (process, bench), bench.stream() as stream:
                counts["corrupt calibrations"] += not bench.sweep().corrected
                calibration = saved if kill % 3 == 2 else None
                worker = threading.Thread(target=_keep_busy, args=(bench, calibration))
                worker.start()
                published = [] if calibration else [until(lambda: _point(stream.poll(0.1)))]
                moment = time.monotonic() + dice.uniform(0, 1)
                while time.monotonic() < moment:
                    published.append(_point(stream.poll(0.001)))
                process.kill()
                process.wait()
                published += map(_point, iter(lambda: stream.poll(0.1), None))
            worker.join()
            counts += _damage(Path(folder, "data"), list(filter(None, published)))
        counts["calibrations"] = len(list(Path(folder).rglob("*.cal")))
    return counts


def _point(sweep):
    return sweep if sweep and sweep.run else None


def main():
    count = int(sys.argv[1]) if sys.argv[1:] else 50
    found = kills(count)
    print(f"{count} kills on a simulated bench")
    print(f"{found['lost points']} of {found['points']} published points lost")
    print(f"{found['corrupt calibrations']} of {found['calibrations']} calibrations corrupt")
    if found["lost points"] or found["corrupt calibrations"]:
        sys.exit("FAILED")


if __name__ == "__main__":
    main()
