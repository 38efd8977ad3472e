"""`ui`: serve MLflow's web interface on the store, to this machine only."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO
from urllib.request import ProxyHandler, build_opener

from rspbench.errors import InputError, RunError
from rspbench.execution.process_tree import ProcessTree
from rspbench.messages.notes import note
from rspbench.messages.redaction import redacted
from rspbench.store.connection import checked_location
from rspbench.store.location import Location, StoreArgument, locate_store
from rspbench.store.store import open_store
from rspbench.store.views import history_page

_HOST = "127.0.0.1"
_USUAL_PORTS = range(5000, 5020)
_START_SECONDS = 180


@contextmanager
def ui(store: StoreArgument = None, *, port: int | None = None) -> Iterator[str]:
    """Serve the store on 127.0.0.1 for as long as the `with` block lasts.

    If the store is an MLflow server, nothing is started, and the link points at that server.

    Args:
        store: A folder or a tracking URI; by default MLFLOW_TRACKING_URI, or `mlruns`.
        port: The port to serve on; by default the first free port from 5000.

    Yields:
        The link to the list of comparisons.

    Raises:
        InputError: If there is no such store, or the port is taken.
        RunError: If MLflow's server does not start.
    """
    location = locate_store(store)
    if port is not None and not 0 < port < 65536:
        raise InputError(f"--port is {port}, but must be from 1 to 65535.")
    with open_store(location, writing=False) as opened:
        page = history_page(opened)
    if location.is_web:
        yield f"{location.link}/{page}"
        return
    port = _free_port([port] if port else [*_USUAL_PORTS, 0])
    note(f"Starting the MLflow UI on {location} ...")
    with checked_location(location, writing=False) as served, _server(served, port):
        yield f"http://{_HOST}:{port}/{page}"


def _free_port(ports: list[int]) -> int:
    for port in ports:
        with socket.socket() as probe, suppress(OSError):
            if os.name == "posix":  # on Windows this option would allow a port that is in use
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((_HOST, port))
            return int(probe.getsockname()[1])
    raise InputError(f"--port {ports[0]} is in use or not allowed. Give another, or leave it out.")


@contextmanager
def _server(location: Location, port: int) -> Iterator[None]:
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--workers", "1"]
    command += ["--host", _HOST, "--port", str(port)]
    environment = os.environ | {
        # The URI may hold a password, and other users can read a command line.
        "MLFLOW_BACKEND_STORE_URI": location.uri,
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    with tempfile.TemporaryDirectory(prefix="rspbench-") as folder, tempfile.TemporaryFile() as log:
        server = ProcessTree(command, environment, cwd=folder, stdout=log, stderr=log)
        try:
            _wait_until_ready(server.process, port, log)
            yield
        finally:
            server.kill()


def _wait_until_ready(server: subprocess.Popen[bytes], port: int, log: IO[bytes]) -> None:
    """Wait until a real query succeeds. In its first seconds the server answers with errors."""
    address = f"http://{_HOST}:{port}/api/2.0/mlflow/experiments/search?max_results=1"
    deadline = time.monotonic() + _START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), build_opener(ProxyHandler({})).open(address, timeout=10):
            return
        time.sleep(0.3)
    log.seek(0)
    output = redacted(log.read().decode(errors="replace"))
    raise RunError(f"MLflow's server did not start:\n{output[-1500:]}")
