"""The `init` command."""

import shlex
from pathlib import Path

import click

from volpipe.errors import InputError


@click.command(short_help="Say what is in some files and write a config for them.")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--market", metavar="NAME", help="The exchange's calendar, such as XNYS. Daily files need none.")
@click.option("--paper", metavar="NAME", help="A bundled study to extend.")
@click.option(
    "--config", type=click.Path(path_type=Path), default="volpipe.yaml", show_default=True, help="Where to write."
)
@click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", help="A key to write: input.timezone=UTC.")
@click.option("--force", is_flag=True, help="Overwrite the config if it exists.")
@click.option("--quiet", is_flag=True, help="Print nothing but errors.")
def init(
    files: tuple[str, ...],
    market: str | None,
    paper: str | None,
    config: Path,
    settings: tuple[str, ...],
    force: bool,
    quiet: bool,
) -> None:
    """Read the files, folders or globs, say what they hold, and write a commented config that runs."""
    from volpipe.cli.console import reporter
    from volpipe.pipeline.starter import write_starter

    named = [f"{key}={value}" for key, value in (("extends", paper), ("market", market)) if value]
    try:
        with reporter(quiet, stages=False) as progress:
            found, long_enough = write_starter(config, files, [*named, *settings], progress, force)
    except InputError as error:
        hint = " Here, give a key as --set KEY=VALUE." if "Set input." in str(error) else ""
        raise InputError(str(error).replace("as in market: XNYS", "as in --market XNYS") + hint) from None
    if not quiet:
        click.echo("\n".join(found))
        name = shlex.quote(str(config))
        short = "" if long_enough else ". These are too few days for forecasts"
        click.echo(f"Wrote {config}{short}. Next: volpipe {'run' if long_enough else 'measures'} {name}")
