"""Reads and writes the files of a run. A local folder is used directly, since that is faster."""

import errno
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository
from mlflow.utils.file_utils import local_file_uri_to_path

from rspbench.errors import InputError
from rspbench.store.failures import translated_errors
from rspbench.store.location import Location


def write_artifacts(location: Location, uri: str, files: Mapping[str, str | bytes]) -> None:
    """Store files under a run's artifact URI. They replace any of the same names."""
    if folder := _local_folder(uri):
        with translated_errors(location):
            return _write_files(folder, files)
    with _temporary_folder() as temporary:
        _write_files(temporary, files)
        # This avoids the client's `log_artifacts`, which would first read the whole run.
        with translated_errors(location):
            return get_artifact_repository(uri, location.uri).log_artifacts(str(temporary))


def read_artifact(location: Location, uri: str, name: str) -> bytes:
    """Return a file under a run's artifact URI. The caller must translate the errors."""
    if (folder := _local_folder(uri)) and ".." not in Path(name).parts:
        return (folder / name).read_bytes()
    with _temporary_folder() as temporary:
        repository = get_artifact_repository(uri, location.uri)
        return Path(repository.download_artifacts(name, str(temporary))).read_bytes()


def _local_folder(uri: str) -> Path | None:
    return Path(local_file_uri_to_path(uri)) if uri.startswith("file:") else None


@contextmanager
def _temporary_folder() -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(prefix="rspbench-") as folder:
            yield Path(folder)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise InputError(
            f"The temporary folder {tempfile.gettempdir()} is full. Free some space, or set TMPDIR."
        ) from None


def _write_files(folder: Path, files: Mapping[str, str | bytes]) -> None:
    for parent in {(folder / name).parent for name in files}:
        parent.mkdir(parents=True, exist_ok=True)
    for name, data in files.items():
        (folder / name).write_bytes(
            data if isinstance(data, bytes) else data.encode(errors="replace")
        )
