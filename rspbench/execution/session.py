"""A session holds one problem and one algorithm in a worker: their modules, and what they read.

Each session imports the user's modules again. So no entrant sees what another left in a helper
module. Whatever a module has cached was read in the same session, and is therefore recorded as an
input of the session's later runs.
"""

import os
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import cache, lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from rspbench._jit.kernels import follow_changed_globals
from rspbench.digests.sources import (
    built_in_name,
    built_in_path,
    code_digest,
    content,
    contract_digest,
    dependencies,
    file_of,
    forget_edited,
    is_built_in,
    origin_of,
)
from rspbench.evaluation import clock
from rspbench.plugins import loading
from rspbench.plugins.live_code import unpickled
from rspbench.plugins.module_state import apply_values
from rspbench.plugins.named_tuples import rename_repeated_named_tuples
from rspbench.plugins.serialising import SerialisedPlugin
from rspbench.reuse.inputs import (
    HERE,
    NOTED,
    OF_PROBLEM,
    PATH_KINDS,
    SET_BY_SCRIPT,
    Input,
    Inputs,
    Inspector,
    content_state,
    merge,
)
from rspbench.reuse.watching import Watcher, note_input, unwatched


class WorkerState:
    """What the sessions of one worker process share."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.inspector = Inspector.as_of_now()
        self.environment = dict(os.environ)
        self.search_path = list(sys.path)
        self.folder = str(Path.cwd())
        self.shared_inputs: Inputs = {}  # of the modules that stay loaded for all sessions
        self._module_count = 0
        self._checked_modules: set[str] = set()
        self._sessions: dict[object, Session] = {}
        self._latest: Session | None = None

    def session(self, problem: SerialisedPlugin, algorithm: SerialisedPlugin) -> "Session":
        """The session of this pair of plugins, which is made on first use."""
        # A digest ignores comments, but they move the lines that an error message names.
        key = tuple((p.digest, p.file, p.name, *p.sources.values()) for p in (problem, algorithm))
        if key not in self._sessions:
            self._sessions[key] = Session(self, problem, algorithm)
        if self._latest is not self._sessions[key]:
            loading.stop_joblib()
            self._latest = self._sessions[key]
        return self._sessions[key]

    def record_libraries(self) -> None:
        """Record every loaded library as an input, since a second import of it cannot be seen."""
        if len(sys.modules) == self._module_count:  # between runs, only libraries are loaded
            return
        self._module_count = len(sys.modules)
        for name in sys.modules.keys() - self._checked_modules:
            self._checked_modules.add(name)
            file = file_of(sys.modules.get(name))
            package = name.partition(".")[0]
            if isinstance(file, str) and package not in sys.stdlib_module_names:
                found = Input("module", package)
                if found not in self.shared_inputs and origin_of(file) == "library":
                    self.shared_inputs[found] = self.inspector.state(found)


class Session(Watcher):
    """One problem and one algorithm in a worker. They may be used only inside `entered`."""

    def __init__(
        self, worker: WorkerState, problem: SerialisedPlugin, algorithm: SerialisedPlugin
    ) -> None:
        super().__init__(self._state)
        self.problem: Any = None
        self.algorithm: Any = None
        self.instance = lru_cache(maxsize=64)(lambda text: self.problem.model_validate_json(text))
        self._worker, self._serialised = worker, (problem, algorithm)
        self._report: Callable[[Inputs], None] = lambda _: None
        self._files: list[Path] = []
        self._modules: loading.Modules = {}
        self._plugin_files: dict[Path, loading.PluginFile] = {}
        self._environment = worker.environment
        is_local = all(map(_has_same_files, self._serialised))
        self._copy = "" if is_local else _write_copy(self._serialised, worker.scratch)
        sources = problem.sources | algorithm.sources
        self._in_fingerprint = {
            *(problem.built_in | algorithm.built_in).items(),
            *((p, of(text)) for p, text in sources.items() for of in (content_state, code_digest)),
        }
        self._modules_in_fingerprint = {
            name for p in map(Path, sources) for name in (p.stem, p.parent.name)
        }
        # A plugin may build paths from these. In a copy of the project, those lead to other files.
        locations = [algorithm.folder, *(p.file for p in self._serialised if p.file in p.sources)]
        self._places = {Input("place", home, sent=True): HERE for home in locations}
        folders = [
            self._local_path(f) for serialised in self._serialised for f in serialised.search_path
        ]
        own = [problem.file, *problem.sources] if problem.sources or problem.pickled else []
        self._problem_code = {*own, *map(self._local_path, own)}
        # The plugins' folders come first, so that no module of the worker's own hides theirs.
        known = set(map(os.path.realpath, worker.search_path))
        self._search_path = [*(f for f in folders if f not in known), *worker.search_path]
        places = (algorithm.folder, self._local_path(algorithm.folder), worker.folder)
        self._folder = next(filter(os.path.isdir, places), worker.folder)

    @contextmanager
    def entered(self, report: Callable[[Inputs], None]) -> Iterator[None]:
        """Load and watch the plugins. `report` gets each input at once, in case of a crash."""
        self._report = report
        self._worker.record_libraries()
        report(self.all_inputs())
        with self._own_process_state(), self.watching(), ExitStack() as stack:
            if self.algorithm is None:
                self._load()
            for file in self._files:
                stack.enter_context(loading.file_context(file))
            yield

    def all_inputs(self) -> Inputs:
        """All that the session has read, except what a run's fingerprint covers already."""
        inputs = dict(self._worker.shared_inputs)
        merge(inputs, self._inputs_to_store(self.inputs))
        return inputs

    def with_original_paths(self, text: str) -> str:
        """The text, with paths as they are on the machine that started the study."""
        return text.replace(self._copy, "") if self._copy else text

    @contextmanager
    def _own_process_state(self) -> Iterator[None]:
        """Switch to the session's modules, search path, environment and working directory."""
        before = set(sys.modules)
        sys.modules.update(self._modules)
        sys.path[:] = self._search_path
        loading.plugin_files.update(self._plugin_files)
        if dict(os.environ) != self._environment:
            os.environ.clear()
            os.environ.update(self._environment)
        os.chdir(self._folder)
        try:
            yield
        finally:
            os.chdir(self._worker.folder)
            self._environment, self._search_path = dict(os.environ), list(sys.path)
            self._plugin_files = dict(loading.plugin_files)
            loading.plugin_files.clear()
            self._unload(loading.user_modules_since(before))
            self._worker.record_libraries()

    def _unload(self, modules: loading.Modules) -> None:
        if new := modules.keys() - self._modules.keys():
            rename_repeated_named_tuples()  # a run may have imported more
        for name in new:
            # The import of a built-in file cannot be seen if another entrant imported it first.
            if file := file_of(modules[name]):
                for path in filter(is_built_in, dependencies(Path(file).resolve())):
                    self.add(Input("file", str(path)), content_state(content(path)))
        self._modules = loading.reloadable(modules)
        if len(self._modules) < len(modules):
            merge(self._worker.shared_inputs, self._inputs_to_store(self.inputs))
        for name in self._modules:
            del sys.modules[name]

    def _load(self) -> None:
        with unwatched():
            forget_edited()
            for serialised in self._serialised:
                _check_same_rspbench(serialised)
        self._files.clear()
        self.problem, algorithm = map(self._plugin_of, self._serialised)
        self.algorithm = algorithm
        rename_repeated_named_tuples()
        os.chdir(self._folder)

    def _plugin_of(self, serialised: SerialisedPlugin) -> Any:
        if serialised.pickled:
            for question in serialised.undeclared:
                note_input(question)
            with unwatched():
                handle, name = tempfile.mkstemp(dir=self._worker.scratch)
                with os.fdopen(handle, "wb") as stream:
                    stream.write(serialised.pickled)
            plugin, package, file = unpickled(Path(name))[0], "", None
        else:
            module = self._module_of(serialised)
            found = loading.registered_in(module)
            plugin = next(
                e.plugin for e in found if (e.kind, e.name) == (serialised.kind, serialised.name)
            )
            package, file = module.__package__, Path(module.__file__).resolve()
            self._files += [file] * (file not in self._files)
        if serialised.values:
            with loading.file_context(file) if file else nullcontext():
                for name in (changed := apply_values(serialised.values, package)):
                    self.add(Input(SET_BY_SCRIPT, f"{serialised.kind} {name}", sent=True), NOTED)
                if changed:
                    follow_changed_globals()
        return plugin

    def _module_of(self, serialised: SerialisedPlugin) -> Any:
        if serialised.file not in serialised.sources:
            return import_module(serialised.module)
        file = Path(self._local_path(serialised.file))
        if serialised.module:
            with suppress(ImportError):
                module = import_module(serialised.module)
                with unwatched():
                    source = content(Path(file_of(module) or "").resolve())
                if source == serialised.sources[serialised.file]:
                    return module
        return loading.load_file(file, in_worker=True)

    def _local_path(self, path: str) -> str:
        return _path_in_copy(self._copy, path) if self._copy else path

    def _state(self, found: Input) -> str | None:
        if found.kind == "library" and self._worker.inspector.finds(found.name):
            return None  # it is recorded as a "module", which does not depend on its path
        if (
            found.kind == "import"
            and str(Path(found.name).parent) in self._worker.inspector.search_path
        ):
            return None  # the "module" input covers this too
        with clock.paused():  # hashing a large file must not use up the first run's time limit
            return self._worker.inspector.state(found)

    def read(self, found: Input, state: str | None = None) -> None:
        super().read(found, state)
        if self._problem_code and found.kind in ("file", "code", "tree") and found in self.inputs:
            callers = (frame.f_code.co_filename for frame, _ in traceback.walk_stack(None))
            if self._problem_code.intersection(callers):
                for each in self._inputs_to_store({found: NOTED}).keys() - self._places.keys():
                    self.add(Input(OF_PROBLEM, each.name, sent=True), NOTED)

    def add(self, found: Input, state: str) -> None:
        if self.inputs.get(found) != state:
            super().add(found, state)
            if new := self._inputs_to_store({found: self.inputs[found]}):
                self._report(new)

    def _inputs_to_store(self, inputs: Inputs) -> Inputs:
        """The inputs that the fingerprint lacks, under names that hold outside this worker."""
        kept: Inputs = {}
        for found, state in inputs.items():
            if found.kind in PATH_KINDS:
                if self._copy and found.name.startswith(self._copy):
                    found = Input(found.kind, _original_path(self._copy, found.name), sent=True)
                elif found.name.startswith(str(self._worker.scratch)):
                    continue
                elif origin_of(found.name) == "built-in":
                    if found.kind != "file":
                        continue
                    found = Input("built_in", _built_in_name(found.name))
            if found.kind == "module" and found.name in self._modules_in_fingerprint:
                continue
            if (found.name, state) in self._in_fingerprint:
                continue
            kept[found] = state
            if found.kind in PATH_KINDS:
                kept |= self._places
        return kept


@cache
def _built_in_name(file: str) -> str:
    return built_in_name(Path(file).resolve())


def _has_same_files(serialised: SerialisedPlugin) -> bool:
    """Whether this machine has the same files under the same paths."""
    needed = {
        path: each.content for path, each in serialised.attachments.items() if each.must_match
    }
    try:
        is_same = all(
            Path(p).read_bytes() == data for p, data in (serialised.sources | needed).items()
        )
    except OSError:
        return False
    return is_same and all(map(os.path.exists, serialised.attachments))


def _write_copy(plugins: tuple[SerialisedPlugin, ...], scratch: Path) -> str:
    """Write the plugins' files to a new folder, under their full paths so that imports work."""
    copy = os.path.realpath(tempfile.mkdtemp(dir=scratch))
    for serialised in plugins:
        attached = {path: each.content for path, each in serialised.attachments.items()}
        for path, data in (attached | serialised.sources).items():
            target = Path(_path_in_copy(copy, path))
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(data)
            if path in attached and serialised.attachments[path].is_executable:
                target.chmod(0o755)
    return copy


def _path_in_copy(copy: str, path: str) -> str:
    drive, rest = os.path.splitdrive(path)
    return copy + (os.sep + quote(drive, safe="") if drive else "") + rest  # also a network share


def _original_path(copy: str, path: str) -> str:
    rest = path.removeprefix(copy)
    drive, separator, below = rest[1:].partition(os.sep)
    return unquote(drive) + separator + below if os.sep == "\\" else rest


def _check_same_rspbench(serialised: SerialisedPlugin) -> None:
    states = {name: content_state(content(built_in_path(name))) for name in serialised.built_in}
    if (contract_digest(), states) != (serialised.contract, serialised.built_in):
        raise RuntimeError(
            "this worker's copy of rspbench differs from the one that started the study. Install "
            "one version everywhere, and start Python again after editing it"
        )
