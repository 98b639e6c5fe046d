"""Unicode sub- and superscripts, which each format spells in its own way."""

import re
import unicodedata
from collections.abc import Callable

_RUN = re.compile("([₀-₉ₐ-ₜ]+)|([⁰¹²³⁴-⁹ᵈᵐˡ][⁰¹²³⁴-⁹ᐟ˙]*)")
_PLAIN = str.maketrans("ᐟ˙", "/.")


def respell(text: str, normal: Callable[[str], str], lowered: str, raised: str) -> str:
    """`lowered` and `raised` are patterns for % that take a run's plain letters; `normal` treats the rest."""
    pieces = []
    for i, piece in enumerate(_RUN.split(text)):
        if piece:
            plain = unicodedata.normalize("NFKC", piece.translate(_PLAIN))
            pieces.append((lowered, raised)[i % 3 - 1] % plain if i % 3 else normal(piece))
    return "".join(pieces)
