import numpy as np
import pytest

from tests.rf.circuits import line, network, noise, one_port, sweep_of
from vnad import Error
from vnad.files import read_sweep
from vnad.rf import harmonic_grid, impedance_profile
from vnad.rf._peeling import PEELING_TRUSTED, peel_fixture

F = harmonic_grid(20e9, 500)
STEPS = line(F, 25, 200e-12) ** line(F, 90, 203e-12) ** line(F, 50, 300e-12)
MIDDLES = [0.2e-9, 0.6e-9, 1.1e-9]


def ohms(profile, times):
    return np.interp(times, profile.time, profile.values)


def test_peeling_shows_what_a_first_step_masks():
    sweep = one_port(F, STEPS.s[:, 0, 0] + noise(len(F), 1e-3))
    peeled = impedance_profile(sweep, peel=True)
    np.testing.assert_allclose(ohms(peeled, MIDDLES), [25, 90, 50], rtol=0.005)
    before, after = ohms(peeled, [0.398e-9, 0.402e-9])  # a sample is 25 ps
    assert before < np.sqrt(25 * 90) < after
    assert ohms(impedance_profile(sweep), 0.6e-9) < 75


@pytest.mark.parametrize("end", [1, -1])
def test_peeling_stops_at_an_open_or_a_short(end):
    peeled = impedance_profile(sweep_of(STEPS ** network(F, [[end]])), peel=True, until=5e-9)
    np.testing.assert_allclose(ohms(peeled, MIDDLES), [25, 90, 50], rtol=0.005)
    assert 1.3e-9 < peeled.time[-1] < 1.41e-9
    assert "reflects nearly everything" in peeled.warnings[0]


def test_the_measured_stepped_line(shared_data):
    sweep = read_sweep(shared_data / "stepped-line/P1-MSL_Stepped_140-P2.s2p")
    plain, peeled = impedance_profile(sweep), impedance_profile(sweep, peel=True)
    assert plain.values.max() == pytest.approx(66, abs=0.5)
    assert 76 < peeled.values.max() < 80
    np.testing.assert_allclose(ohms(peeled, [0.4e-9, 0.8e-9, 1.6e-9]), [48, 24.5, 48], rtol=0.04)


def test_the_measured_plain_line(shared_data):
    sweep = read_sweep(shared_data / "stepped-line/P1-MSL_Thru_100-P2.s2p")
    profile = impedance_profile(sweep, "S22", peel=True)
    np.testing.assert_allclose(ohms(profile, [0.4e-9, 0.7e-9, 1e-9]), 48, rtol=0.03)


@pytest.mark.parametrize("last", [200e-12, 204e-12, 208e-12])  # at any place within a section
@pytest.mark.parametrize("loss", [0, 0.5])
@pytest.mark.parametrize(
    ("device", "bound"), [([[0, 1], [1, 0]], 0.01), ([[0.3, 0.05], [2, -0.4]], 0.04)]
)
def test_a_fixture_is_found_from_the_devices_own_reflection(device, bound, loss, last):
    """An echo from the device itself leaks into the last sections, so the bound grows with it."""
    fixture = line(F, 56, 43e-12, loss) ** line(F, 44, 111e-12, loss) ** line(F, 52, last, loss)
    reflection = (fixture ** network(F, device) ** fixture.flipped()).s[:, 0, 0]
    if loss:
        found = peel_fixture(F, reflection, None, (fixture ** fixture.flipped()).s)
    else:
        found = peel_fixture(F, reflection, 154e-12 + last)
    assert np.abs(found - fixture.s)[PEELING_TRUSTED * F[-1] >= F].max() < bound


@pytest.mark.parametrize(
    ("delay", "words"), [(1e-12, "delay of"), (1e-6, "delay of"), (1e-9, "wholly reflected")]
)
def test_a_fixture_that_cannot_be_peeled_is_refused(delay, words):
    with pytest.raises(Error, match=words):
        peel_fixture(F, (STEPS ** network(F, [[1]])).s[:, 0, 0], delay)
