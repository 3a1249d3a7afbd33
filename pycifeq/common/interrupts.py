"""Ctrl-C on the command line."""

import os
from typing import NoReturn

STOPPED = "Stopped."
EXIT_CODE = 130
# An entry for each thread that is compiling or loading a kernel.
compiling: list[object] = []


def stop(*_: object) -> NoReturn:
    """A handler of SIGINT. The compiler swallows a KeyboardInterrupt, or turns it into an error of its own."""
    if compiling:
        os.write(2, f"{STOPPED}\n".encode())
        os._exit(EXIT_CODE)
    raise KeyboardInterrupt
