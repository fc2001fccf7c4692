"""Corrected S21 through the SCPI port, with PyVISA alone: python scpi_client.py [PORT]"""

import sys

import numpy as np
import pyvisa

port = sys.argv[1] if sys.argv[1:] else 5025
manager = pyvisa.ResourceManager("@py")
with manager.open_resource(
    f"TCPIP::127.0.0.1::{port}::SOCKET", read_termination="\n", timeout=60_000
) as vna:
    print(vna.query("*IDN?"))
    vna.write("FORM REAL,64;:FORM:BORD SWAP;:CALC:PAR:EXT 'gain','S21';SEL 'gain'")
    vna.query("SENS:SWE:MODE SING;*OPC?")
    frequency = vna.query_binary_values("SENS:X?", "d", container=np.array)
    s21 = vna.query_binary_values("CALC:DATA? SDATA", "d", container=np.array).view(complex)
    if not (error := vna.query("SYST:ERR?")).startswith("+0"):
        sys.exit(error)

for hertz, value in zip(frequency[::50], s21[::50], strict=True):
    print(f"{hertz / 1e6:8.1f} MHz  {20 * np.log10(abs(value)):7.2f} dB")
