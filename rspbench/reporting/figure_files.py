"""Saves figures as PNG, PDF or SVG files."""

from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rspbench.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The date is left out, so that the same figure always gives the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": dict.fromkeys(["Date", "Creator", "Format", "Type"]),
}


def check_figure_path(path: Path) -> None:
    """Raise InputError if no figure can be written to this path. Call it before the work."""
    if _format(path) not in _METADATA:
        fault = f"{path.suffix!r} is not a format" if path.suffix else "the name gives no format"
        raise InputError(f"{path}: {fault} for a figure. End the name in .png, .pdf or .svg.")
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Give the figure another name.")
    if blocker := next((parent for parent in path.parents if parent.is_file()), None):
        raise InputError(f"{path}: {blocker} is a file, not a folder. Choose another place.")


def figure_bytes(figure: "Figure", file_format: str) -> bytes:
    """Return the figure as the content of a file. Call this inside `figure_style`."""
    buffer = BytesIO()
    figure.savefig(buffer, format=file_format, metadata=_METADATA[file_format])
    figure.set_layout_engine(None)  # keep this layout, so that other formats do not recompute it
    return buffer.getvalue()


def save_figure(figure: "Figure", path: Path) -> None:
    """Write the figure in the format that the path's ending names, or raise InputError."""
    check_figure_path(path)
    content = figure_bytes(figure, _format(path))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"{path}: the figure cannot be written ({error.strerror}). Choose another place."
        ) from error


def _format(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")
