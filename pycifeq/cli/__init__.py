"""The command line: parse, call, print. Commands import what they need when they run, so --help is quick."""

import gc
import signal
from typing import Annotated

import typer

from pycifeq._version import __version__
from pycifeq.cli import analyse, doctor, paper, studies
from pycifeq.cli.command import Command
from pycifeq.common import interrupts

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, no_args_is_help=True, rich_markup_mode=None)
replicate = typer.Typer(
    help="Recompute the results of Dobler and Pauly's paper.", no_args_is_help=True, rich_markup_mode=None
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pycifeq {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Do groups have the same cumulative incidence of an event, when other events compete with it?"""


for _function in (
    analyse.demo,
    paper.summary,
    paper.first_event,
    analyse.compare,
    analyse.compare_many,
    analyse.smooth_test,
    analyse.gray_test,
    analyse.estimate,
    studies.power,
    analyse.validate,
    doctor.doctor,
):
    app.command(cls=Command)(_function)
for _function in (studies.bsi, studies.tables):
    replicate.command(cls=Command)(_function)
app.add_typer(replicate, name="replicate")


def main() -> None:
    # Loading pandas and Numba makes many objects and no garbage, and looking through them again and again is slow.
    gc.set_threshold(200_000)
    signal.signal(signal.SIGINT, interrupts.stop)
    try:
        # On Windows, Typer would turn even a quoted "*" into file names, and %NAME% or ~ in a label into other text.
        app(prog_name="pycifeq", windows_expand_args=False)
    finally:
        gc.freeze()
