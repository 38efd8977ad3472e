"""Guessing the code page of text that is not Unicode.

A file with a few names in it is too short for charset-normalizer, which takes many Western files
for Central European ones. So only three code pages are accepted, and each has its own test. If all
three tests fail, the file is refused, and the library suggests another code page.
"""

import codecs
import re
from unicodedata import normalize

_SUGGESTED = ["cp932", "cp950", "cp874", "gb18030", *(f"cp125{digit}" for digit in "01345678")]
# Bytes that are unlikely in Windows-1252 text.
_NOT_WESTERN = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]"  # bytes that it does not define
    rb"|[\xc0-\xff][\x80-\xff]{3}"  # four in a row, as in Cyrillic or Greek words
    rb"|([\xa4-\xaa\xac-\xba])(?!\1)[\xa1-\xff]{2}"  # symbols in a row, as Big5 gives
    rb"|[\xc3-\xc5][\x80-\xbf]|[\xe2-\xed][\x80-\xbf]{2}"  # a letter in UTF-8
    rb"|(?:[\x81-\x9f][\x40-\x7e\x80-\xfc]){2}"  # two characters in Shift-JIS
    rb"|[\xa3\xa5\xaf\xb3\xb9\xbe][a-z\xe0-\xff]{2}|[a-z][\xb9\xb3\xbf][a-z]"  # Polish letters
    rb"|[a-z][\x80\x82-\x89\x8b\x8e\x9b\x9f][a-z]"  # accents of DOS and of the old Macintosh
)
# Korean letters that are rare in names: double initial consonants, some vowels, and all but seven
# final consonants.
_RARE_JAMO = re.compile(
    "[\u1101\u1104\u1108\u110d\u1164\u116b\u1170]"
    "|(?![\u11a8\u11ab\u11af\u11b7\u11b8\u11ba\u11bc])[\u11a8-\u11c2]"
)


def guess_code_page(sample: bytes) -> str | None:
    """CP949, GBK or Windows-1252, if the sample is ordinary text in it, or else None."""
    if _looks_korean(sample):
        return "CP949"
    if _looks_chinese(sample):
        return "GBK"
    return None if _NOT_WESTERN.search(sample) else "Windows-1252"


def suggest_code_page(sample: bytes) -> str:
    """A sentence that suggests another code page and shows a word in it. Empty if none fits."""
    from charset_normalizer import from_bytes

    as_utf8 = re.findall(r"[^\x00-\x7f]", sample.decode("utf-8", "replace"))
    if 2 * as_utf8.count("\ufffd") <= len(as_utf8):
        return " The rest of the file seems to be UTF-8, so type that line again."

    def share_of_letters(match: object) -> float:
        characters = re.findall(r"[^\x00-\x7f]", str(match))
        return round(sum(map(str.isalpha, characters)) / (len(characters) or 1), 1)

    # The library's first choice may put symbols into names, as in £ódŸ for Łódź.
    matches = from_bytes(sample[: sample.rfind(b"\n") + 1] or sample, cp_isolation=_SUGGESTED)
    best = max(matches, key=share_of_letters, default=None)
    return f" It may be {best.encoding}{example_words(str(best))}." if best else ""


def example_words(text: str) -> str:
    """A clause with the first words that are not ASCII, so that the user can judge a guess."""
    found = re.search(r"[^\x00-\x7f]", text)
    nearby = text[max(found.start() - 20, 0) : found.start() + 200] if found else ""
    words = [word for word in re.findall(r'[^\s,;|"]+', nearby) if not word.isascii()]
    return f", which gives {', '.join(repr(word[:30]) for word in words[:2])}" if words else ""


def _looks_korean(sample: bytes) -> bool:
    """Chinese in GBK often decodes as Hangul too, but with rare syllables and no spaces."""
    letters = _letters(sample, "cp949", "가-힣")
    everyday = [c for c in letters if "가" <= c <= "힣" and min(c.encode("cp949")) > 0xA0]
    rare = sum(_RARE_JAMO.search(normalize("NFD", c)) is not None for c in everyday)
    has_spaces = re.search(rb"[\xb0-\xc8][\xa1-\xfe] [\xb0-\xc8][\xa1-\xfe]", sample) is not None
    is_ordinary = has_spaces or rare <= max(0.2 * len(everyday), 2)
    return len(everyday) >= 0.9 * len(letters) > 0 and is_ordinary


def _looks_chinese(sample: bytes) -> bool:
    """Whether nearly all letters are among the 3,755 most common ones (level 1 of GB 2312)."""
    letters = _letters(sample, "gbk", "\u4e00-\u9fff")
    codes = (letter.encode("gbk") for letter in letters)
    common = sum(0xB0 <= code[0] <= 0xD7 and code[-1] > 0xA0 for code in codes)
    return common >= 0.9 * len(letters) > 2


def _letters(sample: bytes, encoding: str, script: str) -> list[str]:
    """The letters that are not ASCII, or none if `script` appears only inside Latin words."""
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(sample)
    except UnicodeDecodeError:
        return []
    stands_apart = re.search(f"[{script}]{{2}}|(?<![A-Za-z])[{script}](?![A-Za-z])", text)
    return re.findall(r"[^\W\x00-\x7f]", text) if stands_apart else []
