"""Watches the Python processes that a run starts. Each writes what it reads to the worker's log.

Such a process imports this module as it starts, so it may use only the standard library.
"""

import json
import os
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from rspbench.digests.sources import CONTRACT
from rspbench.plugins import watching
from rspbench.plugins.inputs import OTHER_PROCESS, PATH_KINDS, Input, Inspector

WROTE_FILE, WROTE_FOLDER = "wrote file", "wrote folder"
_ASK_THE_WORKER = "?"
# Any version of Python may run this. It hides the installation's sitecustomize, so it imports that.
_SITECUSTOMIZE = """
import os, sys
try:
    import importlib.util
    spec = importlib.util.spec_from_file_location("rspbench", {package!r})
    sys.modules["rspbench"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["rspbench"])
    from rspbench.plugins.children import report_to
    report_to({log!r})
except Exception:
    with open({log!r}, "a") as log:
        log.write('["unseen", "a Python older than 3.11", null]\\n')
sys.path[:] = [entry for entry in sys.path if entry != {folder!r}]
ours = sys.modules.pop("sitecustomize")
try:
    import sitecustomize
except ImportError:
    sys.modules["sitecustomize"] = ours
"""


class ChildLog:
    """A file to which every Python process that is started or forked from now on reports."""

    def __init__(self, scratch: Path) -> None:
        folder, self._path, self._position = scratch / "site", scratch / "inputs.log", 0
        self._lock = threading.Lock()
        folder.mkdir()
        self._path.touch()
        package, log = str(CONTRACT.parent / "__init__.py"), str(self._path)
        program = _SITECUSTOMIZE.format(package=package, log=log, folder=str(folder))
        (folder / "sitecustomize.py").write_text(program, encoding="utf-8")
        inherited = filter(None, [os.environ.get("PYTHONPATH")])
        os.environ["PYTHONPATH"] = os.pathsep.join([str(folder), *inherited])
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=lambda: report_to(log))

    def new_entries(self) -> Iterator[tuple[Input, str | None]]:
        """What was read or written since the last call, with its state if the process knew it."""
        if self._path.stat().st_size > self._position:
            with self._lock, self._path.open("rb") as log:
                log.seek(self._position)
                lines = log.read().split(b"\n")[:-1]
                self._position += sum(len(line) + 1 for line in lines)
            for kind, name, state in map(json.loads, lines):
                yield Input(kind, name), None if state == _ASK_THE_WORKER else state


class _Reporter(watching.Watcher):
    def __init__(self, log: str) -> None:
        super().__init__(self._state)
        self._log = log

    @staticmethod
    def _state(found: Input) -> str:
        is_on_disk = found.kind in PATH_KINDS and found.kind != "variables"
        return Inspector({}, []).state(found) if is_on_disk else _ASK_THE_WORKER

    def read(self, found: Input, state: str | None = None, *, certain: bool = True) -> None:
        super().read(found, state)  # as certain: the process may end before that is known

    def add(self, found: Input, state: str) -> None:
        with suppress(OSError), Path(self._log).open("a", encoding="ascii") as log:
            log.write(json.dumps([found.kind, found.name, state]) + "\n")

    def wrote(self, path: str, is_folder: bool) -> None:
        if path not in self._written:
            self.add(Input(WROTE_FOLDER if is_folder else WROTE_FILE, path), "")
        super().wrote(path, is_folder)


def report_to(log: str) -> None:
    """Watch this process until it ends, in place of any watcher inherited from its parent."""
    _Reporter(log).start(alone=True)
    watching.note_input(OTHER_PROCESS)
