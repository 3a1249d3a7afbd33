"""The command that says what is installed, and how to get the rest."""

from pycifeq.cli.files import write_out
from pycifeq.common.errors import RUnavailableError

_OPTIONAL = {
    "python-calamine": "Excel files",
    "pyreadstat": "SAS, SPSS and Stata files",
    "pyarrow": "Parquet files",
    "python-docx": "writing Word tables",
    "distributed": "studies on a Dask cluster",
}


def doctor() -> None:
    """Say which optional parts work, and how to repair the others."""
    from importlib import metadata

    from pycifeq.bridge import diagnosis, session
    from pycifeq.report.wording.methods import describe_versions

    _say(f"ok       {describe_versions()}")
    for package, purpose in _OPTIONAL.items():
        try:
            _say(f"ok       {package} {metadata.version(package)}, for {purpose}")
        except metadata.PackageNotFoundError:
            _say(f"missing  {package}, for {purpose}: pip install {package}")
    for package in ("base", *diagnosis.PACKAGES):
        try:
            version = session.package_version(package)
        except RUnavailableError as error:
            _say(f"missing  {error}")
            if package == "base":
                _say("         Only pycifeq.r and pycifeq validate need R.")
                break
        else:
            found = (
                f"R {version}, through rpy2 {diagnosis.rpy2_version()}"
                if package == "base"
                else f"R package {package} {version}"
            )
            _say(f"ok       {found}")


def _say(line: str) -> None:
    write_out(f"{line}\n")
