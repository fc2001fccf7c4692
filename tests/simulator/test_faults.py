"""Faults, the shared bus, and leaving nothing behind."""

import math
import socket
import threading

import pytest
import pyvisa

from tests.simulator.hp_bus import eventually, hp_bench, open_visa
from vnad.simulator import SimulatedBench


def lines(resource):
    return open_visa(resource, read_termination="\n")


def plain_socket(resource):
    return socket.create_connection(("127.0.0.1", int(resource.split("::")[2])), timeout=20)


def test_a_late_reply_is_taken_for_the_next_unless_the_link_is_cleared():
    with hp_bench() as hp:
        hp.sim.delay_reply(0.05)
        hp.write("POIN?")
        assert hp.number("IFBW?") == 201
        hp.sim.delay_reply(1000)
        hp.stays_silent("POIN?")
        hp.visa.clear()
        assert hp.number("IFBW?") == 3700


def test_a_late_reply_on_a_socket_goes_with_its_connection():
    with SimulatedBench("pna", time_scale=0) as sim:
        sim.delay_reply(1000)
        with lines(sim.analyzer_resource) as first:
            first.write("*IDN?")
            eventually(lambda: sim.remote)
        with lines(sim.analyzer_resource) as second, lines(sim.analyzer_resource) as third:
            third.write("*IDN?")
            assert int(second.query("*OPC?")) == 1
            assert "Keysight" in third.read()


def test_one_block_is_truncated():
    with hp_bench() as hp:
        hp.sim.truncate_block()
        assert hp.number("POIN?") == 201
        assert [len(hp.raw("FORM2;OUTPDATA;")) for _ in range(2)] == [806, 1612]


def test_a_dropped_link_keeps_the_settings():
    with SimulatedBench(time_scale=0) as sim:
        with plain_socket(sim.generator_resource) as connection:
            connection.sendall(b"FUNC:SHAP DC;:VOLT:OFFS 1;*OPC?\n")
            assert connection.recv(99)
            sim.drop_link("generator")
            assert connection.recv(99) == b""
        with lines(sim.generator_resource) as generator:
            assert float(generator.query("VOLT:OFFS?")) == 1


def test_a_power_cycle_silences_the_analyzer_and_then_shows_in_its_status():
    with hp_bench() as hp:
        hp.write("POIN 11;CLES;SWET 1000;")
        hp.sim.power_cycle(off_for=1000)
        with pytest.raises(pyvisa.VisaIOError):
            hp.write("POIN?")
        hp.sim.cancel_faults()
        assert (hp.text("ESR?"), hp.number("POIN?")) == ("128", 201)


def test_the_panel_really_changes_settings_and_says_so():
    with hp_bench() as hp:
        hp.write("POIN 11;CLES;ESE 64;")
        hp.sim.turn_knob()
        assert (hp.sim.remote, hp.visa.read_stb()) == (False, 32)
        assert (hp.text("ESR?"), hp.number("STOP?"), hp.number("OUTPKEY")) == ("64", 5.4e9, -1)
        hp.sim.press_preset()
        assert (hp.visa.read_stb(), hp.number("POIN?"), hp.text("ESE?")) == (128, 201, "0")


def test_a_generator_can_vanish_in_mid_ramp_with_the_coil_left_on():
    with SimulatedBench(time_scale=0, meter="34401a", shared_bus=True) as sim:
        assert sim.generator_resource == sim.analyzer_resource.replace(",16::", ",10::")
        with lines(sim.generator_resource) as generator, lines(sim.meter_resource) as meter:
            generator.write("FUNC:SHAP DC")
            sim.unplug(1000, after_steps=2)
            generator.write("VOLT:OFFS 0.5")
            generator.write("VOLT:OFFS 1")
            with pytest.raises(pyvisa.VisaIOError):
                generator.write("VOLT:OFFS 1.5")
            assert float(meter.query("MEAS:VOLT:DC?")) == pytest.approx(2, abs=0.01)
            sim.cancel_faults()
            assert float(generator.query("VOLT:OFFS?")) == 1
        times, volts = zip(*sim.coil_voltages, strict=True)
        assert (volts, sorted(times)) == ((0, 1, 2), list(times))


def test_closing_in_mid_sweep_leaves_no_thread():
    before = set(threading.enumerate())
    with hp_bench(time_scale=1, generator="33120a") as hp:
        hp.write("SWET 1000;SING;")
        started = set(threading.enumerate()) - before
        hp.sim.analyzer.vanish(math.inf)
    assert started
    eventually(lambda: not any(thread.is_alive() for thread in started))
