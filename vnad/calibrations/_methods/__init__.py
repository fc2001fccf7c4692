"""One module for each calibration method; they are found by themselves."""
