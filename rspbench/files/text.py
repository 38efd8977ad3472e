"""Reading a user's text file in whatever encoding it was saved."""

import codecs
import re
import stat
from pathlib import Path

from rspbench.errors import InputError
from rspbench.files.code_pages import example_words, guess_code_page, suggest_code_page
from rspbench.messages.notes import note

MAX_BYTES = 64_000_000

# The UTF-32 marks come first, because one of them begins with a UTF-16 mark.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32-LE",
    codecs.BOM_UTF32_BE: "UTF-32-BE",
    codecs.BOM_UTF16_LE: "UTF-16-LE",
    codecs.BOM_UTF16_BE: "UTF-16-BE",
    codecs.BOM_UTF8: "UTF-8",
}
_BINARY_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an Office file, such as an .xls workbook",
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_SAMPLE_BYTES = 200_000
_ADVICE = "Save it as UTF-8. For a call list, you can instead name its encoding with --encoding."


def read_text(path: Path, encoding: str | None = None) -> str:
    """Read a user's text file, and detect its encoding.

    If the encoding has to be guessed, a line on stderr says so.

    Args:
        path: The file.
        encoding: Its encoding, if the user named one. A byte-order mark takes precedence.

    Returns:
        The text, without a byte-order mark and with `\\n` for every line end.

    Raises:
        InputError: If the file is missing, too large or not text, or its encoding is unclear.
    """
    text, used, is_guess = _read(path, encoding)
    if is_guess:
        note(
            f"{path} is not UTF-8, so its encoding is a guess: {used}{example_words(text)}. "
            f"If that is wrong, s{_ADVICE[1:]}"
        )
    return text


def read_text_and_encoding(path: Path, encoding: str | None = None) -> tuple[str, str]:
    """Read a file as `read_text` does, but write nothing to stderr about a guessed encoding.

    Args:
        path: The file.
        encoding: Its encoding, if the user named one. A byte-order mark takes precedence.

    Returns:
        The text, and the name of the encoding that was used.

    Raises:
        InputError: If the file is missing, too large or not text, or its encoding is unclear.
    """
    return _read(path, encoding)[:2]


def _read(path: Path, encoding: str | None) -> tuple[str, str, bool]:
    """The text, its encoding, and whether that encoding is a guess."""
    if encoding is not None:
        _check_encoding(encoding)
    data = _read_bytes(Path(path))
    for signature, kind in _BINARY_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"{path} is {kind}, not text. Save it as plain text, such as CSV.")
    known = _known_encoding(data, encoding)
    encoding = known or _guess_encoding(path, data)
    text = _decode(path, data, encoding).lstrip("\ufeff").rstrip("\0")
    if "\0" in text:
        raise InputError(
            f"{path} holds NUL bytes, so it is damaged or is not text. Save it again as UTF-8 text."
        )
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\x1a" in text[-3:]:  # DOS programs end a file with Ctrl-Z
        text = text.rstrip("\n").rstrip("\x1a")
    return text, encoding, known is None


def _check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding {encoding!r} is not a known text encoding. "
            "Usual ones are utf-8, utf-16, cp1252 (Western Windows) and cp949 (Korean Windows)."
        ) from None


def _read_bytes(path: Path) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder. Name a file in it.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is a pipe or a device. Save its contents to a file first.")
        if status.st_size > MAX_BYTES:
            raise InputError(
                f"{path} has {status.st_size / 1e6:,.1f} MB, and the limit for a text file is "
                f"{MAX_BYTES / 1e6:.0f} MB. Split it, or remove what is not needed."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. "
            "Check its name and permissions, and close any program that has it open."
        ) from None


def _decode(path: Path, data: bytes, encoding: str) -> str:
    if encoding.startswith("UTF-16") and len(data) % 2:
        data = data.removesuffix(b"\x1a")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}: this is not {encoding} text. {_ADVICE}") from None
    except UnicodeError:
        raise InputError(f"{path} is not {encoding} text. {_ADVICE}") from None


def _known_encoding(data: bytes, asked: str | None) -> str | None:
    """The encoding that needs no guess: that of a mark, the one asked for, or valid UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    if asked is not None:
        needs_byte_order = codecs.lookup(asked).name == "utf-16"
        return (needs_byte_order and _unmarked_utf16(data)) or asked
    return None if _unmarked_utf16(data) or _first_not_utf8(data) is not None else "UTF-8"


def _first_not_utf8(data: bytes) -> int | None:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        return error.start
    return None


def _unmarked_utf16(data: bytes) -> str | None:
    """Detect UTF-16 without a mark: each ASCII character has a zero byte on the same side."""
    sample = data[:4096].rstrip(b"\0")
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) < len(sample) / 10 or min(even, odd) * 4 >= max(even, odd):
        return None
    return "UTF-16-LE" if odd > even else "UTF-16-BE"


def _guess_encoding(path: Path, data: bytes) -> str:
    if utf16 := _unmarked_utf16(data):
        return utf16
    if b"\0" in data.rstrip(b"\0"):
        return "latin-1"  # decodes anything, so that the file is refused for its NUL bytes
    # Long stretches of ASCII say nothing about the code page.
    sample = re.sub(rb"([\0-\x7f]{80})[\0-\x7f]+(?=[\0-\x7f]{20})", rb"\1", data)[:_SAMPLE_BYTES]
    if guess := guess_code_page(sample):
        return guess
    line = data.count(b"\n", 0, _first_not_utf8(data)) + 1
    raise InputError(
        f"{path}, line {line}: this is not UTF-8, and its encoding is unclear."
        f"{suggest_code_page(sample)} {_ADVICE}"
    )
