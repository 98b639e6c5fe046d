"""YAML to plain dicts, lists and strings.

Every scalar stays a string until the schema gives it a type, so `12:30`, `000001` and `NO` keep
the meaning their author gave them.
"""

from contextlib import suppress
from itertools import count
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from volpipe.errors import InputError

KeyPath = tuple[str, ...]
MAX_BYTES = 1 << 20
MAX_VALUES = 200_000  # aliases can make a small file stand for a huge tree


def parse_yaml(text: str, where: str) -> tuple[Any, dict[KeyPath, str]]:
    """The document, and for each key the place where it stands."""
    places: dict[KeyPath, str] = {}
    seen = count()

    def convert(node: Node, path: KeyPath) -> Any:
        if next(seen) > MAX_VALUES:
            raise InputError(f"{where}: the config holds more than {MAX_VALUES:,} values.")
        if isinstance(node, ScalarNode):
            return None if node.tag == "tag:yaml.org,2002:null" else _text(node, where)
        if not isinstance(node, MappingNode):
            return [convert(item, path) for item in node.value]
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            place = f"{where}, line {key.start_mark.line + 1}"
            if not isinstance(key, ScalarNode):
                raise InputError(f"{place}: a key must be a plain name. Put a spec with braces in quotes.")
            if (name := _text(key, where)) in mapping:
                raise InputError(f"{place}: the key '{name}' stands twice. Keep one.")
            places[(*path, name)] = place
            mapping[name] = convert(value, (*path, name))
        merged = mapping.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise InputError(f"{places[(*path, '<<')]}: << takes a mapping, or a list of them, as in <<: *name.")
            mapping = other | mapping
        return mapping

    try:
        root = YAML(typ="safe", pure=True).compose(text)
        return (None if root is None else convert(root, ())), places
    except (YAMLError, AssertionError, KeyError, OverflowError, ValueError) as error:  # ruamel lets these through
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise InputError(
            f"{where}{line}: not valid YAML ({problem}). Indent with spaces, and put quotes around "
            "a value that starts with * or holds { } or a comma."
        ) from None
    except RecursionError:
        raise InputError(f"{where}: the config is nested too deeply.") from None


def _text(node: ScalarNode, where: str) -> str:
    """JSON writes a rare character as two escapes, which are joined here."""
    with suppress(UnicodeError):
        if "\0" not in node.value:
            return str(node.value.encode("utf-16", "surrogatepass").decode("utf-16"))
    raise InputError(
        f"{where}, line {node.start_mark.line + 1}: {node.value!r} holds an escape that is no character. "
        "Put a value with backslashes in single quotes."
    )
