"""What the public functions return: one class for each. It holds the numbers, and hands them to report/ to show."""
