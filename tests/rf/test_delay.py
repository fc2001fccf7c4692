import numpy as np
import pytest

from tests.rf.circuits import echo, noise, one_port
from vnad import Error
from vnad.files import read_sweep
from vnad.rf import find_delay

DELAY = 120e-12
GRIDS = {
    "coarse": np.linspace(1e6, 10e9, 26),
    "usual": np.linspace(1e6, 10e9, 401),
    "fine": np.linspace(1e6, 10e9, 10001),
    "log": np.geomspace(30e3, 10e9, 1601),
    "high": np.linspace(3e9, 10e9, 401),
}
F = GRIDS["usual"]
every_grid = pytest.mark.parametrize("f", GRIDS.values(), ids=GRIDS)


def winding(f, centre, q):
    """An all-pass resonance, which adds a whole turn to the phase."""
    detuning = 1j * q * (f / centre - centre / f)
    return (1 - detuning) / (1 + detuning)


def covers(bands, frequency):
    return any(band.low <= frequency <= band.high for band in bands)


@every_grid
def test_a_pure_delay_is_exact_with_nothing_to_report(f):
    estimate = find_delay(one_port(f, echo(f, DELAY, 0.6)))
    assert estimate.delay == pytest.approx(DELAY, rel=1e-9, abs=0)
    assert estimate.spread < 1e-18
    assert (estimate.excluded, estimate.warnings) == ((), ())


@every_grid
@pytest.mark.parametrize("size", [0.003, 0.03])
def test_noise_stays_within_the_spread(f, size):
    for seed in range(5):
        estimate = find_delay(one_port(f, echo(f, DELAY, 0.6) + noise(len(f), size, seed)))
        assert abs(estimate.delay - DELAY) < min(estimate.spread, 0.03 * DELAY)


@every_grid
def test_a_resonance_is_left_out(f):
    trace = echo(f, DELAY, 0.6) * winding(f, 6.1e9, 40) + noise(len(f), 0.002)
    estimate = find_delay(one_port(f, trace))
    assert abs(estimate.delay - DELAY) < 0.06 * DELAY
    assert covers(estimate.excluded, 6.1e9)
    assert not covers(estimate.excluded, 9e9)


def test_a_line_through_a_resonance_is_wrong_and_says_so():
    estimate = find_delay(one_port(F, echo(F, DELAY) * winding(F, 5e9, 40)), band=(0, 10e9))
    assert estimate.delay > 2 * DELAY
    assert "not straight" in estimate.warnings[0]


def test_a_stop_band_in_the_noise_is_left_out_even_if_it_is_most_of_the_sweep():
    estimate = find_delay(one_port(F, echo(F, DELAY) * (F < 3e9) + noise(len(F), 0.003)))
    assert abs(estimate.delay - DELAY) < 0.01 * DELAY
    assert covers(estimate.excluded, 7e9)


def test_an_amplifier_and_missing_points_do_no_harm():
    trace = echo(F, DELAY, 8)
    trace[100:103] = np.nan
    estimate = find_delay(one_port(F, trace))
    assert estimate.delay == pytest.approx(DELAY, rel=1e-9, abs=0)
    assert not estimate.excluded


def test_negative_resistance_is_located():
    z = np.where((F > 4e9) & (F < 5e9), -5, 20)
    (warning,) = find_delay(one_port(F, echo(F, DELAY) * 100 / (100 + z))).warnings
    assert "Re Z is negative at 4.001 GHz to 4.976 GHz" in warning


@pytest.mark.parametrize(("turns", "words"), [(0.4, "use more points"), (0.8, "too far apart")])
def test_a_grid_too_coarse_for_the_delay_is_reported(turns, words):
    estimate = find_delay(one_port(F, echo(F, turns / (F[1] - F[0]), 0.6)))
    assert any(words in warning for warning in estimate.warnings)


@pytest.mark.parametrize(
    ("f", "trace", "band", "words"),
    [
        (F, noise(len(F), 1), None, "too noisy"),
        (F[::20], noise(21, 1), None, "too noisy"),
        (F, 0 * F, None, "no phase"),
        (F * 0 + 1e9, F * 0 + 1, None, "different frequencies"),
        (F, F * 0 + 1, (5e9, 1e9), "fewer than 3 points"),
    ],
)
def test_what_shows_no_delay_is_refused(f, trace, band, words):
    with pytest.raises(Error, match=words):
        find_delay(one_port(f, trace), band=band)


@pytest.mark.parametrize("part", [np.s_[:], np.s_[::3], np.s_[::25], np.s_[::100], np.s_[:2500]])
def test_the_measured_wire_however_it_is_sampled(shared_data, part):
    wire = read_sweep(shared_data / "wire/S.csv")
    estimate = find_delay(one_port(wire.frequency[part], wire.s[part, 0, 0]))
    assert 65e-12 < estimate.delay < 88e-12
    assert covers(estimate.excluded, 6.8e9)


def test_a_trace_with_no_clear_delay_says_so(shared_data):
    estimate = find_delay(read_sweep(shared_data / "wire/S_test.csv"))
    assert "rough guide" in estimate.warnings[0]
