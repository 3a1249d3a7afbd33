"""What all commands do alike: flags with several values, warnings, errors and exit codes."""

import re
import sys
import warnings
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperCommand

from pycifeq.common import interrupts
from pycifeq.common.errors import AnalysisWarning, InputError, RError, RUnavailableError

# Warnings that a result has already put on the terminal.
already_shown: set[str] = set()
# Why standard output could not be written.
output_errors: list[OSError] = []


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        repeatable = {flag for parameter in self.params if parameter.multiple for flag in parameter.opts}
        return super().parse_args(ctx, _repeat_flags(args, repeatable))

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                sections.setdefault(_own_heading(parameter), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)

    def invoke(self, ctx: Any) -> Any:
        already_shown.clear()
        output_errors.clear()
        failure = ""
        code = 2
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", AnalysisWarning)
            try:
                outcome = super().invoke(ctx)
                check_output()
                return outcome
            except (InputError, RError, RUnavailableError) as error:
                failure = f"Error: {error}"
            except MemoryError:
                failure = "Error: there is not enough memory for this analysis."
            except KeyboardInterrupt:
                failure = interrupts.STOPPED
                code = interrupts.EXIT_CODE
            finally:
                for message in dict.fromkeys(str(warning.message) for warning in caught):
                    if message not in already_shown:
                        print(f"Warning: {message}", file=sys.stderr)
        print(failure, file=sys.stderr)
        raise typer.Exit(code)


def _own_heading(parameter: Any) -> str:
    usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
    return getattr(parameter, "rich_help_panel", None) or usual


def check_output() -> None:
    """A reader that has closed its pipe, as `head` does, needs no message."""
    for error in output_errors:
        if isinstance(error, BrokenPipeError):
            raise typer.Exit(1)
        raise InputError(f"Cannot write to standard output: {error.strerror}.")


def _repeat_flags(args: list[str], repeatable: set[str]) -> list[str]:
    """Turn `--groups a b` into `--groups a --groups b`, which is what the parser knows."""
    file_is_to_come = bool(args) and args[0].startswith("--")
    expanded: list[str] = []
    flag = None
    for word in args:
        if expanded and expanded[-1] == flag:
            pass
        elif word.startswith("-") and not re.match(r"-\.?\d", word):
            flag = word if word in repeatable else None
        elif file_is_to_come and _is_file(word):
            flag = None
            file_is_to_come = False
        elif flag is not None:
            expanded.append(flag)
        expanded.append(word)
    return expanded


def _is_file(word: str) -> bool:
    try:
        return (path := Path(word).expanduser()).exists() and not path.is_dir()
    except (OSError, RuntimeError):
        return False
