"""File names for users' own names."""

import hashlib
import re


def file_name(name: str) -> str:
    """`name` itself if it is safe on every system; otherwise its safe letters and a digest.

    Mixed case counts as unsafe, since BACpA and BACPA are one file on macOS and Windows.
    """
    if re.fullmatch(r"[A-Za-z0-9]([\w.-]{0,60}[A-Za-z0-9])?", name, re.ASCII) and name in (
        name.upper(),
        name.lower(),
    ):
        return name
    letters = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:40]
    return f"{letters}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}".lstrip("-")
