"""Where the configs and templates that ship with volpipe are."""

from pathlib import Path


def bundled(folder: str) -> Path:
    """A wheel holds the folder inside the package; a checkout has it at its top level."""
    package = Path(__file__).parent
    in_wheel = package / "_bundled" / folder
    return in_wheel if in_wheel.is_dir() else package.parent / folder
