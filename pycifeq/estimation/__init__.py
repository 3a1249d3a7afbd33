"""Risk tables, the Aalen-Johansen estimator and the difference process: arrays in, arrays out."""
