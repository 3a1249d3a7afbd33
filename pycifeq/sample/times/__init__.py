"""Times in one unit, from numbers, durations or dates."""
