"""The command that says what is installed, and how to get the rest."""

import platform
from importlib import metadata

from pycifeq._version import __version__
from pycifeq.errors import RUnavailableError

_OPTIONAL = {
    "python-calamine": "Excel files",
    "pyreadstat": "SAS, SPSS and Stata files",
    "pyarrow": "Parquet files",
    "distributed": "studies on a Dask cluster",
}


def doctor() -> None:
    """Say which optional parts work, and how to mend the others."""
    from pycifeq.r import diagnosis, session

    core = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "pandas", "matplotlib"))
    print(f"ok       pycifeq {__version__}, Python {platform.python_version()}, {core}")
    for package, purpose in _OPTIONAL.items():
        try:
            print(f"ok       {package} {metadata.version(package)}, for {purpose}")
        except metadata.PackageNotFoundError:
            print(f"missing  {package}, for {purpose}: pip install {package}")
    for package in ("base", *diagnosis.PACKAGES):
        try:
            version = session.package_version(package)
        except RUnavailableError as error:
            print(f"missing  {error}")
            if package == "base":
                print("         Only pycifeq.r and pycifeq validate need R.")
                break
        else:
            found = (
                f"R {version}, through rpy2 {diagnosis.rpy2_version()}"
                if package == "base"
                else f"R package {package} {version}"
            )
            print(f"ok       {found}")
