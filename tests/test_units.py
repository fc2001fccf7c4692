import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vnad import InputError
from vnad._units import format_quantity, parse_quantity

UNITS = st.sampled_from(["Hz", "s", "m", "V", "ohm", "dBm", "V/s", ""])


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("30 kHz", "Hz", 30e3),
        ("100mhz", "Hz", 100e6),
        ("1,5 GHz", "Hz", 1.5e9),
        ("1e9", "Hz", 1e9),
        ("1D9", "Hz", 1e9),
        ("75ps", "s", 75e-12),
        ("50 MS", "s", 50e-3),
        ("4 mm", "m", 4e-3),
        ("4 m", "m", 4),
        ("−10 dBm", "dBm", -10),
        ("1 Mohm", "ohm", 1e6),
        ("500 mV/s", "V/s", 0.5),
    ],
)
def test_as_people_type_them(text, unit, value):
    assert parse_quantity(text, unit) == value


@pytest.mark.parametrize(
    ("value", "unit"),
    [("1,500 MHz", "Hz"), ("3 V", "Hz"), ("75 p", "s"), ("1e999", ""), (math.nan, ""), (True, "")],
)
def test_doubtful_values_are_refused(value, unit):
    with pytest.raises(InputError):
        parse_quantity(value, unit)


@given(st.floats(1e-14, 1e14), st.sampled_from(["s", "V", "ohm"]))
def test_what_is_written_reads_back(value, unit):
    value = min(value, 1e5) if unit != "ohm" else value  # "Ms" and "MV" are taken for milli.
    assert parse_quantity(format_quantity(value, unit, 12), unit) == pytest.approx(value, rel=1e-10)


@given(st.text("0123456789.,eEdD+- kMGmHzsVp", max_size=12) | st.text(), UNITS)
def test_any_text_is_a_finite_number_or_an_input_error(text, unit):
    try:
        assert math.isfinite(parse_quantity(text, unit))
    except InputError as error:
        assert "write" in str(error)
