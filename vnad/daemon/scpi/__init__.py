"""The SCPI port: the bench as a calibrated analyzer that speaks the PNA dialect."""
