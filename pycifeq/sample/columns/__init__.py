"""One column at a time: finding it, and reading it as labels, numbers or dates."""
