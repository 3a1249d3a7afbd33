"""The software on both sides of a validation."""

import platform
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version

from pycifeq._version import __version__
from pycifeq.bridge import diagnosis, session


@cache
def versions() -> dict[str, str]:
    """Raises if something that validation needs is missing."""
    return versions_with(diagnosis.PACKAGES)


def versions_with(r_packages: Iterable[str]) -> dict[str, str]:
    packages = {package: session.package_version(package) for package in r_packages}
    ours = {"pycifeq": __version__, "Python": platform.python_version()}
    ours |= {name: version(name) for name in ("numba", "numpy", "scipy", "pandas", "rpy2")}
    return ours | {"R": session.package_version("base")} | packages
