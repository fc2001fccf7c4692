import pytest

from vnad import ConfigError, FileError
from vnad.config._bench import load_bench

BENCH = """\
# Стенд
analyzer: {resource: "GPIB0::16::INSTR"}
generator: {resource: "GPIB0::10::INSTR"}
field: {unit: Oe, per_volt: 12.5, limit: 8 V, slew: 2 V/s, settle: 50 ms}
sweep: {start: 30 kHz, stop: 6e9, points: 1601, if_bandwidth: 3 kHz, power: 0 dBm}
listen: "tcp://127.0.0.1:5555"
web: "127.0.0.1:8753"
scpi: "127.0.0.1:5025"
data_dir: ./bench-data
"""


def load(folder, text=BENCH, encoding="utf-8"):
    (folder / "bench.yaml").write_bytes(text.encode(encoding))
    return load_bench(folder / "bench.yaml")


def test_units_become_si_and_paths_follow_the_file(tmp_path):
    bench = load(tmp_path)
    assert (bench.sweep.start, bench.sweep.stop, bench.field.settle) == (30e3, 6e9, 0.05)
    assert bench.data_dir == tmp_path.resolve() / "bench-data"
    assert bench.listen.data == "tcp://127.0.0.1:5556"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_however_it_was_saved(tmp_path, encoding, ending):
    saved = (
        BENCH.replace("analyzer", "Analyzer").replace("12.5", "12,5").replace("\n", ending) + "\x1a"
    )
    assert load(tmp_path, saved, encoding) == load(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("points", "pionts", "'sweep.pionts' is unknown, did you mean 'points'"),
        ("8 V", "8 Hz", "'field.limit': '8 Hz' is not a value in V"),
        (", limit: 8 V", "", "'field.limit' is missing"),
        ("field:", "# field:", "a generator needs it"),
        ("6e9", "1 kHz", "must be below stop"),
        ("127.0.0.1:5025", "0.0.0.0:5025", "scpi_allow"),
        ("8753", "5556", "'web' needs a port of its own"),
        ('{resource: "GPIB0::16::INSTR"}', "GPIB0::16", "'analyzer' must hold keys"),
        ("web:", "listen:", "twice"),
        ("./bench-data", "", "'data_dir' has no value"),
        ("./bench-data", "!!python/object/apply:os.getcwd []", "line 9"),
    ],
)
def test_an_error_names_the_key_and_the_fix(tmp_path, old, new, words):
    with pytest.raises((ConfigError, FileError), match=words):
        load(tmp_path, BENCH.replace(old, new))
