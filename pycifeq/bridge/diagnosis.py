"""Telling apart the ways in which R can be out of reach, each with the command that mends it."""

import os
import re
import shutil
import subprocess
from contextlib import suppress
from importlib import import_module, metadata, util
from pathlib import Path
from typing import Any

from pycifeq.common.errors import RUnavailableError

PACKAGES = ("cmprsk", "etm", "survival")
# The newest rpy2 calls functions that R gained in 4.5. The Makefile's constraints hold the same versions.
OLD_R_RPY2 = '"rpy2==3.6.4" "rpy2-rinterface==3.6.3" "rpy2-robjects==3.6.3"'
_NEW_R = (4, 5)
_IN_DEBIAN = ("cmprsk", "etm", "survival", "kmsurv", "mass", "timereg", "nnet", "mice")


def r_version() -> str | None:
    """The version of the R that rpy2 would embed."""
    home = os.environ.get("R_HOME")
    program = shutil.which("R", path=str(Path(home) / "bin") if home else None)
    if program is None and not home:
        program = _program_in_registry()
    if program is None:
        return None
    try:
        answer = subprocess.run([program, "--version"], capture_output=True, timeout=30, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return None
    found = re.search(r"\d+\.\d+\.\d+", (answer.stdout + answer.stderr).decode(errors="replace"))
    return found[0] if found else None


def _program_in_registry() -> str | None:
    home = _home_in_registry()
    if not home:
        return None
    folders = [Path(home, "bin"), Path(home, "bin", "x64")]
    return shutil.which("R", path=os.pathsep.join(map(str, folders)))


def _home_in_registry() -> str | None:
    """On Windows: the newest R installed for the user, or else for the machine."""
    try:
        registry: Any = import_module("winreg")
    except ImportError:
        return None
    for hive in (registry.HKEY_CURRENT_USER, registry.HKEY_LOCAL_MACHINE):
        with suppress(OSError), registry.OpenKeyEx(hive, r"Software\R-core\R") as key:
            names = [registry.EnumKey(key, index) for index in range(registry.QueryInfoKey(key)[0])]
            newest = max(names, key=lambda name: [int(part) for part in re.findall(r"\d+", name)], default="")
            with registry.OpenKeyEx(key, newest) as version:
                return str(registry.QueryValueEx(version, "InstallPath")[0])
    return None


def rpy2_version() -> str | None:
    try:
        return metadata.version("rpy2") if util.find_spec("rpy2") else None
    except metadata.PackageNotFoundError:
        return None


def _install_rpy2(version: str) -> str:
    is_new = tuple(map(int, version.split(".")[:2])) >= _NEW_R
    return f"pip install --force-reinstall --no-cache-dir {'rpy2' if is_new else OLD_R_RPY2}"


def require_r_and_rpy2() -> None:
    version = r_version()
    if version is None:
        where = f"in R_HOME ({os.environ['R_HOME']})" if os.environ.get("R_HOME") else "on the PATH"
        raise RUnavailableError(
            f"R was not found {where}. Install it from CRAN (on Debian or Ubuntu: apt-get install r-base-core "
            "r-base-dev), or set R_HOME to its folder."
        )
    if rpy2_version() is None:
        raise RUnavailableError(f"rpy2 is not installed. For R {version}: {_install_rpy2(version)}")


def mismatch(error: BaseException) -> RUnavailableError:
    version = r_version() or "0.0"
    return RUnavailableError(
        f"rpy2 {rpy2_version()} does not work with R {version} ({str(error)[:200].strip()}). "
        f"Install one that fits: {_install_rpy2(version)}"
    )


def missing_package(package: str) -> RUnavailableError:
    if package == "compeir":
        return RUnavailableError(
            "The R package 'compeir' is not installed, and CRAN may no longer offer it. Its data set okiss needs no R: "
            "use pycifeq.datasets.load_okiss()."
        )
    debian = f", or on Debian: apt-get install r-cran-{package.lower()}" if package.lower() in _IN_DEBIAN else ""
    return RUnavailableError(f"The R package {package!r} is not installed. In R: install.packages({package!r}){debian}")
