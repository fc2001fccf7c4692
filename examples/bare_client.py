"""The protocol with pyzmq and msgpack alone: python bare_client.py [HOST:PORT]"""

import itertools
import math
import struct
import sys
import uuid

import msgpack
import zmq

host, port = (sys.argv[1] if sys.argv[1:] else "127.0.0.1:5555").rsplit(":", 1)
context, client, ids = zmq.Context(), uuid.uuid4().hex, itertools.count(1)
context.linger, context.rcvtimeo = 0, 60_000


def unpack(header, *frames):
    header = msgpack.unpackb(header)
    for array, frame in zip(header["arrays"], frames, strict=True):
        if array["dtype"] == "complex128":
            values = [complex(*pair) for pair in struct.iter_unpack("<dd", frame)]
        else:
            values = [value for (value,) in struct.iter_unpack("<d", frame)]
        header["body"][array["name"]] = values
    return header


def request(socket, command, **body):
    header = {"version": 1, "id": next(ids), "client": client, "command": command, "body": body}
    socket.send_multipart([b"", msgpack.packb(header)])
    while (reply := unpack(*socket.recv_multipart()[1:]))["id"] != header["id"]:
        pass  # a late reply to an earlier request
    if "error" in reply:
        sys.exit(reply["error"]["message"])
    return reply["body"]


def describe(sweep):
    s21 = sweep["s"][2::4]  # S11, S12, S21, S22 for each frequency
    state = "corrected" if sweep["corrected"] else "UNCORRECTED"
    decibels = 20 * math.log10(abs(s21[-1]))
    return f"#{sweep['sequence']} {state}: S21 {decibels:.2f} dB at {sweep['frequency'][-1]:g} Hz"


with context.socket(zmq.DEALER) as commands, context.socket(zmq.SUB) as data:
    commands.connect(f"tcp://{host}:{port}")
    print(describe(request(commands, "sweep")))
    print(request(commands, "status")["analyzer"]["identity"])

    data.connect(f"tcp://{host}:{int(port) + 1}")
    data.subscribe(b"sweep")
    for _ in range(3):
        topic, *frames = data.recv_multipart()
        print(describe(unpack(*frames)["body"]))
