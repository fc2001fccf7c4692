"""Instruments that are missing, vanish or are meddled with. The contract suite has the links."""

import numpy as np
import pytest

import vnad
from tests.rig import calibrate, random_device, until

LOOP = {"start": -40, "stop": 40, "points": 9, "loop": True, "saturate": True}


@pytest.fixture
def rig(make_rig):
    return make_rig(analyzer={"timeout": 0.3}, generator={"timeout": 0.3}, start=False)


def told(bench, words):
    return until(lambda: any(words in notice.text for notice in bench.status().notices))


def test_it_starts_without_its_instruments_and_finds_them_later(rig):
    for instrument in ("analyzer", "generator"):
        rig.sim.unplug(1000, instrument)
    rig.start()
    bench = rig.connect()
    told(bench, "no analyzer")
    told(bench, "no generator")
    with pytest.raises(vnad.InstrumentError, match="analyzer is not connected"):
        bench.sweep()
    with bench.stream() as stream:
        rig.sim.cancel_faults()
        assert next(stream).frequency == pytest.approx(np.linspace(30e6, 1.5e9, 51))
    until(lambda: bench.status().coil.state == "connected")


@pytest.mark.parametrize("fault", ["generator unplugged", "generator off", "analyzer off"])
def test_a_run_pauses_and_resumes_on_the_same_branch(rig, tmp_path, fault):
    rig.start()
    sim, bench = rig.sim, rig.connect()
    calibrate(bench, sim)
    sim.connect("wire")
    unbroken = vnad.open_run(bench.field_sweep(**LOOP).wait().download(tmp_path / "a.sqlite"))
    if fault == "generator unplugged":
        sim.unplug(1000, after_steps=200)
    run = bench.field_sweep(**LOOP, settle=0.05)
    if fault.endswith("off"):
        until(lambda: run.status().points >= 3)
        sim.power_cycle(1000, fault.split()[0])
    with pytest.raises(vnad.RunError, match="is paused after"):
        run.wait()
    if fault == "generator unplugged":
        assert sim.coil_voltages[-1][1] != 0
        told(bench, "may still be energised")
    sim.cancel_faults()
    until(lambda: bench.status().coil.field == 0 and bench.status().analyzer.state == "connected")
    assert sim.coil_voltages[-1][1] == 0
    resumed = vnad.open_run(bench.resume(run.id).wait().download(tmp_path / "b.sqlite"))
    assert resumed.z == pytest.approx(unbroken.z, rel=1e-5)


@pytest.mark.parametrize("held", [0, 25])
def test_a_generator_turned_by_hand_mislabels_no_sweep(rig, held):
    rig.start()
    sim, bench, fields = rig.sim, rig.connect(), []
    bench.hold_field(held)
    sim.connect(lambda f: fields.append(12.5 * sim.coil_voltages[-1][1]) or random_device()(f))
    sim.generator.panel("VOLT:OFFS 1.5")
    try:
        assert bench.sweep().field == fields[-1]
    except vnad.InstrumentError as error:
        assert "changed by itself" in str(error)
    until(lambda: sim.coil_voltages[-1][1] == 0)


def test_sweeps_go_on_without_a_label_when_an_idle_generator_is_switched_off(rig):
    rig.start()
    bench = rig.connect()
    until(lambda: bench.sweep().field == 0)
    rig.sim.power_cycle(1000, "generator")
    assert bench.sweep().field is None


def test_a_link_lost_just_before_the_end_still_gets_the_coil_down(rig):
    rig.start()
    rig.connect().hold_field(25)
    rig.sim.drop_link("generator")
    rig.stop()
    assert rig.sim.coil_voltages[-1][1] == 0
