"""From a validated sample to its tests: the steps that several public functions share."""
