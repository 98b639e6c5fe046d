"""The `volpipe` command."""

import io
import os
import signal
import sys
from typing import Any

import click

from volpipe import __version__
from volpipe.cli.init import init
from volpipe.cli.simulate import simulate
from volpipe.cli.stages import demo, montecarlo, stage_commands, status
from volpipe.errors import VolpipeError


def _terminate(number: int, _: object) -> None:
    raise KeyboardInterrupt(number)


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        before = signal.signal(signal.SIGTERM, _terminate)
        try:
            return super().invoke(ctx)
        except VolpipeError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(error.exit_status)
        except KeyboardInterrupt as stop:
            click.echo("Interrupted. The next run goes on from here.", err=True)
            os._exit(143 if stop.args else 130)  # without waiting for threads, whose tasks may be long
        finally:
            signal.signal(signal.SIGTERM, before)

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
