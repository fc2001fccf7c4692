"""A notebook-style analysis. Each `# %%` is a cell in VS Code, Spyder or Jupytext."""

# %% Take a corrected sweep, and hand it to scikit-rf.
import matplotlib.pyplot as plt

import vnad
from vnad import rf

with vnad.connect() as bench:
    sweep = bench.sweep()
if not sweep.corrected:
    raise SystemExit(sweep.reason)
network = sweep.to_network()
network.frequency.unit = "GHz"

# %% Is it what a passive, reciprocal sample should be?
print("passive:", network.is_passive(tol=0.01), "reciprocal:", network.is_reciprocal(tol=0.01))
print("untrusted:", [str(band) for band in sweep.untrusted])

# %% A series element is the B of its ABCD matrix; vnad takes it from S21 alone.
figure, (smith, ohms) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
network.plot_s_smith(m=0, n=0, ax=smith)
ohms.plot(sweep.frequency / 1e9, abs(network.a[:, 0, 1]), label="|B|, by scikit-rf")
ohms.plot(sweep.frequency / 1e9, abs(rf.impedance(sweep, "s21")), "--", label="|Z| from S21")
ohms.set(xlabel="Frequency (GHz)", ylabel="Ohms")
ohms.legend()
figure.savefig("analysis.png")
