"""The `vnad` command: gathers the subcommands, and turns every failure into one sentence."""

import importlib
import pkgutil
import sys

import typer

from vnad._errors import Error
from vnad.clients import cli

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
cal = typer.Typer(no_args_is_help=True, help="Make, inspect and use calibrations.")
app.add_typer(cal, name="cal")


@app.callback()
def _root() -> None:
    """Give an old vector network analyzer a modern life."""


for _found in pkgutil.iter_modules(cli.__path__):
    if _found.name != "_main":
        _module = importlib.import_module(f"{cli.__name__}.{_found.name}")
        if hasattr(_module, "commands"):
            app.add_typer(_module.commands)
        if hasattr(_module, "cal_commands"):
            cal.add_typer(_module.cal_commands)


def main() -> None:
    try:
        app(prog_name="vnad")
    except (Error, OSError) as error:
        print(f"vnad: {error}", file=sys.stderr)
        sys.exit(1)
