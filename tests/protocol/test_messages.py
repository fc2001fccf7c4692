import contextlib

import msgpack
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import vnad
from vnad.protocol._messages import decode_body, decode_header, encode, rebuild_error
from vnad.protocol._sweeps import sweep_from_body, sweep_to_body
from vnad.rf import Band

ARRAYS = arrays.arrays(st.sampled_from(["<f8", ">f8", "<c16", ">c16"]), arrays.array_shapes())
SCALARS = st.none() | st.booleans() | st.integers(-(2**63), 2**63) | st.text()


def decode(frames):
    return decode_body(decode_header(frames[0]), frames[1:])


@given(st.dictionaries(st.text(), SCALARS | ARRAYS | ARRAYS.map(np.transpose), max_size=5))
def test_a_body_comes_back(body):
    decoded = decode(encode({}, body))
    assert decoded.keys() == body.keys()
    for name, value in body.items():
        np.testing.assert_array_equal(decoded[name], value)


@given(st.data())
def test_a_damaged_message_is_read_or_refused(data):
    header, frame = map(bytes, encode({"id": 1}, {"raw": np.ones((3, 2), complex), "a": [1, "b"]}))
    at = data.draw(st.integers(0, len(header)))
    damaged = header[:at] + data.draw(st.binary(max_size=6)) + header[at + 1 :]
    with contextlib.suppress(vnad.ProtocolError):
        body = decode([damaged, frame])
        assert [v.nbytes for v in body.values() if isinstance(v, np.ndarray)] == [len(frame)]


def test_frames_are_little_endian_rows_as_documented():
    header, frame = encode({}, {"s": np.array([[[1 + 2j, 3], [5, 7j]]], ">c16")})
    described = {"name": "s", "dtype": "complex128", "shape": [1, 2, 2]}
    assert msgpack.unpackb(header) == {"version": 1, "body": {}, "arrays": [described]}
    assert np.frombuffer(frame, "<f8").tolist() == [1, 2, 3, 0, 5, 0, 0, 7]


def test_what_a_later_daemon_adds_is_passed_over():
    sweep = vnad.Sweep(np.ones(1), np.ones((1, 2, 2), complex), untrusted=(Band(1, 2, "why"),))
    body = decode(encode({"new": 1}, sweep_to_body(sweep) | {"humidity": 40}))
    assert sweep_from_body(body).untrusted == sweep.untrusted
    assert type(rebuild_error({"type": "NewError", "message": "text"})) is vnad.Error
