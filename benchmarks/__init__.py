"""Speed and endurance, on the simulated bench. docs/performance.md has the figures."""
