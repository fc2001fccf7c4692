"""The simulated HP 8753E and 8720C."""
