"""Plot S21 as it is measured, until the window is closed: python live_plot.py [SWEEPS]"""

import itertools
import sys

import matplotlib.pyplot as plt

import vnad
from vnad import rf

count = int(sys.argv[1]) if sys.argv[1:] else None
figure, axes = plt.subplots()
axes.set(xlabel="Frequency (GHz)", ylabel="S21 (dB)")
(line,) = axes.plot([], [])

# With `latest`, a slow window skips sweeps and never falls behind.
with vnad.connect() as bench, bench.stream(latest=True) as stream:
    for sweep in itertools.islice(stream, count):
        if not plt.fignum_exists(figure.number):
            break
        line.set_data(sweep.frequency / 1e9, rf.magnitude_db(sweep, "S21"))
        axes.set_title(f"Sweep {sweep.sequence}" if sweep.corrected else "UNCORRECTED")
        axes.relim()
        axes.autoscale_view()
        plt.pause(0.01)
