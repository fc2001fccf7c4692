"""Run a magneto-impedance loop, and print the ratio of each branch."""

import vnad
from vnad import rf

with vnad.connect() as bench:
    run = bench.field_sweep(
        -40, 40, 9, loop=True, saturate=50, frequency=1e9, notes={"sample": "W3"}
    )
    data = vnad.open_run(run.wait().download("loop.sqlite"))

if not data.corrected:
    raise SystemExit("The run is uncorrected; choose a calibration first.")
ratio = rf.magneto_impedance_ratio(data.field, data.trace().z)
for field, branch, value in zip(data.field, data.branch, ratio, strict=True):
    print(f"{field:6.1f} {data.field_unit} {branch:4} {value:8.1%}")
