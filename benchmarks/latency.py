"""From the end of a sweep on the bus to its arrays in a subscriber, beside a bare pyzmq send."""

import itertools
import subprocess
import sys

import numpy as np

from benchmarks._tools import FULL_SWEEP, Row, calibrate_at_once, daemon
from tests.rig import free_port

COUNT = 300
PAUSE = 0.05  # Both senders idle this long between messages, as a real bench does.

# Each prints its delays. A sweep's `time` is taken as its last bus read returns.
OURS = """
import itertools, sys, time, vnad
with vnad.connect(sys.argv[1]) as bench, bench.stream() as stream:
    print(*[time.time() - sweep.time for sweep in itertools.islice(stream, int(sys.argv[2]))])
"""
BARE_SUBSCRIBER = """
import struct, sys, time, zmq
socket = zmq.Context().socket(zmq.SUB)
socket.connect(sys.argv[1])
socket.subscribe(b"")
def delay():
    frames = socket.recv_multipart(copy=False)
    return time.time() - struct.unpack_from("d", frames[1].buffer)[0]
print(*[delay() for _ in range(int(sys.argv[2]))])
"""
BARE_PUBLISHER = f"""
import struct, sys, time, zmq
socket = zmq.Context().socket(zmq.PUB)
socket.bind(sys.argv[1])
arrays = [b"x" * 1601 * size for size in (8, 64, 64)]
while True:
    time.sleep({PAUSE})
    socket.send_multipart([b"sweep", struct.pack("d600x", time.time()), *arrays], copy=False)
"""


def _delays(script, address):
    printed = subprocess.check_output([sys.executable, "-c", script, address, str(COUNT)])
    return np.array(list(itertools.islice(map(float, printed.split()), 10, None)))


def rows():
    with daemon({"time_scale": PAUSE / 2.5}, sweep=FULL_SWEEP) as (sim, bench):
        calibrate_at_once(sim, bench)
        ours = _delays(OURS, bench.address)
    address = f"tcp://127.0.0.1:{free_port()}"
    with subprocess.Popen([sys.executable, "-c", BARE_PUBLISHER, address]) as publisher:
        try:
            bare = _delays(BARE_SUBSCRIBER, address)
        finally:
            publisher.kill()
    tails = " and ".join(f"{1e3 * np.percentile(each, 99):.2g} ms" for each in (ours, bare))
    yield Row(
        "From the bus to a subscriber's array, 1601 points",
        "a bare pyzmq send",
        np.median(ours),
        np.median(bare),
        most=3,
        remark=f"99th percentiles {tails}",
    )
