"""The `sakibure` command."""

import contextlib
import io
import os
import sys
from typing import Annotated

import typer

from eew.errors import InputError
from sakibure.commands import (
    calibrate,
    check,
    decode,
    demo,
    history,
    init,
    report,
    run,
    send,
    sites,
    translate,
)
from sakibure.terminal import print_error

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)

for command in (
    demo.demo,
    init.init,
    check.check,
    sites.sites,
    calibrate.calibrate,
    run.run,
    run.translator,
    run.display,
    send.send,
    send.scenarios,
    decode.decode,
    translate.translate,
    history.history,
    history.what_if,
    report.report,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"sakibure {version('sakibure')}")
        raise typer.Exit


@app.callback()
def _sakibure(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Japan's Earthquake Early Warning for your own sites: how hard it will shake, and in how many seconds.

    To see it work, run `sakibure demo`.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a terminal without Japanese is no reason to fail
    try:
        try:
            app(prog_name="sakibure")
        finally:
            sys.stdout.flush()
    except InputError as error:
        print_error(error)
        sys.exit(1)
    except BrokenPipeError:  # piped into `head`
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
