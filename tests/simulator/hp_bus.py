"""Talk to the simulated HP through plain PyVISA, with none of vnad's drivers."""

import contextlib
import time

import numpy as np
import pytest
import pyvisa

from vnad.simulator import Quirks, SimulatedBench


class Hp:
    def __init__(self, sim, visa):
        self.sim, self.visa = sim, visa
        self.write = visa.write

    def text(self, query):
        return self.visa.query(query).strip()

    def number(self, query):
        return float(self.text(query).replace(" ", ""))

    def raw(self, query):
        self.write(query)
        return self.visa.read_raw()

    def array(self, query):
        return np.frombuffer(self.raw(f"FORM2;{query};")[4:], ">c8").astype(complex)

    def upload(self, command, values):
        self.visa.write_raw(f"FORM2;{command};".encode() + block(values))

    def install(self, kind, terms):
        self.write(f"HOLD;CORROFF;{kind};")
        for number, term in enumerate(terms, 1):
            self.upload(f"INPUCALC{number:02d}", term)
        assert self.text("OPC?;SAVC;") == "1"

    def sweep(self, commands=""):
        assert self.text(f"{commands};OPC?;SING;") == "1"

    def frequency(self):
        lines = self.raw("OUTPLIML;").splitlines()
        return np.array([float(line.split(b",")[0]) for line in lines])

    def errors(self):
        return list(iter(lambda: int(self.text("OUTPERRO;").split(",")[0]), 0))

    def stays_silent(self, query=None):
        if query:
            self.write(query)
        self.visa.timeout, patience = 20, self.visa.timeout
        with pytest.raises(pyvisa.VisaIOError, match="TMO"):
            self.visa.read_raw()
        self.visa.timeout = patience


def block(values):
    payload = np.asarray(values).astype(">c8").tobytes()
    return b"#A" + len(payload).to_bytes(2, "big") + payload


def open_visa(resource, **options):
    manager = pyvisa.ResourceManager("@py")
    return manager.open_resource(resource, write_termination="\n", timeout=20_000, **options)


@contextlib.contextmanager
def hp_bench(analyzer="hp8753e", quirks=None, **options):
    options = {"noise": 0, "time_scale": 0, "generator": None} | options
    with (
        SimulatedBench(analyzer, quirks=Quirks(**quirks or {}), **options) as sim,
        open_visa(sim.analyzer_resource) as visa,
    ):
        sim.connect("amplifier")
        yield Hp(sim, visa)


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)
