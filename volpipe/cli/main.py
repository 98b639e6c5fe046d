"""The `volpipe` command."""

import io
import sys
from typing import Any

import click

from volpipe import __version__
from volpipe.cli.init import init
from volpipe.cli.simulate import simulate
from volpipe.cli.stages import demo, montecarlo, stage_commands, status
from volpipe.errors import VolpipeError


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except VolpipeError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(error.exit_status)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(130)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """From tick or minute files to realized-volatility forecasts and publication tables.

    Try `volpipe demo`, then `volpipe init` on your own files, then `volpipe run`.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # a symbol that the terminal cannot show must not end the run
        sys.stdout.reconfigure(errors="backslashreplace")


for command in (demo, init, *stage_commands(), status, simulate, montecarlo):
    main.add_command(command)
