"""Finds fonts for characters that matplotlib's default font lacks, as in Korean ship names."""

import logging
from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_log = logging.getLogger(__name__)
_MAIN = "DejaVu Sans"
_PREFERRED = ("notosanscjk", "nanumgothic.", "malgun.", "applesdgothic", "sans", "gothic")


def families_for(text: str) -> list[str]:
    """Return font families that together cover the text, as far as the installed fonts can."""
    return list(_families(frozenset(c for c in text if not c.isascii() and c.isprintable())))


@cache
def _families(characters: frozenset[str]) -> tuple[str, ...]:
    families = [_MAIN]
    missing = characters - _covered(font_manager.findfont(_MAIN), characters)
    # Search the disk, because matplotlib's cached list lacks fonts that were installed later.
    for path in sorted(font_manager.findSystemFonts(), key=_preference) if missing else []:
        if found := _covered(path, missing):
            font_manager.fontManager.addfont(path)
            families.append(FT2Font(path).family_name)
            missing -= found
        if not missing:
            break
    if missing:
        _log.warning(
            "No installed font has the characters %s, so PNG and PDF figures show them as boxes. "
            "Install a font that has them, such as Noto Sans CJK.",
            "".join(sorted(missing)[:8]),
        )
    return (*families, "sans-serif")


def _preference(path: str) -> tuple[bool, int, int, str]:
    name = path.lower()
    rank = next((i for i, part in enumerate(_PREFERRED) if part in name), len(_PREFERRED))
    return "bold" in name, rank, len(name), name


def _covered(path: str, characters: frozenset[str]) -> frozenset[str]:
    """Return those of the characters that the font file can draw."""
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return frozenset()
    if not font.scalable or "emoji" in font.family_name.lower() or "Last" in font.family_name:
        return frozenset()  # bitmaps cannot go into a PDF, and Last Resort has only boxes
    return frozenset(char for char in characters if font.get_char_index(ord(char)))
