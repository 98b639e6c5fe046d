"""Which symbols a combined series is made of."""

from collections.abc import Collection
from fnmatch import fnmatchcase

from volpipe.config.schema import CombineConfig
from volpipe.errors import InputError
from volpipe.notices import some


def resolve_members(config: CombineConfig, symbols: Collection[str]) -> tuple[list[str], list[str]]:
    """The members at the start, and all that are ever members. A name may be a pattern such as ES*."""
    added = [symbol for change in config.changes.values() for symbol in change.add]
    first: list[str] = []
    for name in (*config.members, *added):
        matches = [name] if name in symbols else [symbol for symbol in symbols if fnmatchcase(symbol, name)]
        if not matches:
            raise InputError(f"the files have no symbol '{name}'. They have {some(sorted(symbols), 10)}.")
        if name in config.members:
            first += [symbol for symbol in matches if symbol == name or symbol not in added]
    return sorted(set(first)), sorted({*first, *added})
