"""Writes files whose names come from a store."""

from collections.abc import Mapping
from pathlib import Path
from secrets import token_hex

from rspbench.errors import InputError


def write_files(
    folder: Path, files: Mapping[str, tuple[bytes, bool]], *, replacing: bool = False
) -> None:
    """Write each file into the folder, or none of them if one would replace another.

    Args:
        folder: Where to write. It is created if needed.
        files: The content of each file and whether it is executable, by its relative path.
        replacing: Whether a different file of the same name may be replaced.
    """
    missing = {}
    for name, (content, is_executable) in files.items():
        path = folder / name
        if Path(name).anchor or ".." in Path(name).parts:
            raise InputError(f"The stored file '{name}' would lie outside {folder}.")
        if path.is_file() and path.read_bytes() == content:
            continue
        if path.exists() and not replacing:
            raise InputError(
                f"{path} exists and differs, so nothing is written. Give a new folder."
            )
        missing[path] = content, is_executable
    for path, (content, is_executable) in missing.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{token_hex(8)}")  # another study may be reading this folder
        draft.write_bytes(content)
        if is_executable:
            draft.chmod(0o755)
        draft.replace(path)
