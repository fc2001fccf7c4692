"""The daemon: one bench, one table of commands, and the fronts that serve it. Internal."""
