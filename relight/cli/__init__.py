"""The `relight` command. Each command imports what it needs when it runs, so that --help answers at once."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from engine.errors import InputError
from relight.cli.app import app
from relight.cli.import_ import import_
from relight.cli.plan import plan
from relight.cli.study import study

commands = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
commands.command("app")(app)
commands.command("plan")(plan)
commands.command("study")(study)
commands.command("import")(import_)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"relight {version('relight')}")
        raise typer.Exit


@commands.callback()
def _relight(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """What to repair first after an earthquake, and how close that plan is to the best possible."""


def main() -> None:
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]  # a name must not stop the results
    # Importing makes a million objects that stay. Looking through them for garbage is a fifth of a short command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        commands(prog_name="relight")
    except InputError as error:
        print(f"relight: {error}", file=sys.stderr)
        sys.exit(2)
