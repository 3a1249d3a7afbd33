"""The checks of what adjustment assumes. They change no number. docs/adjusting.md has the simulations."""
