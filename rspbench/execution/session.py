"""A worker's life with one problem and one algorithm: their modules, and all that they have read.

Each pair imports the user's modules anew. So no entrant sees what another left in a helper, and
whatever a module has cached was read in this session, which makes it an input of its later runs.
"""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

from rspbench.contract import clock
from rspbench.contract.kernels import follow_changed_globals
from rspbench.digests.sources import (
    built_in_name,
    built_in_path,
    content,
    contract_digest,
    dependencies,
    file_of,
    forget_edited,
    is_built_in,
    origin_of,
)
from rspbench.plugins import loading
from rspbench.plugins.children import WROTE_FILE, WROTE_FOLDER, ChildLog
from rspbench.plugins.inputs import HERE, PATH_KINDS, Input, Inputs, Inspector, content_state, merge
from rspbench.plugins.live_code import unpickled
from rspbench.plugins.module_state import take_over
from rspbench.plugins.serialising import SerialisedPlugin
from rspbench.plugins.watching import Watcher, unwatched

_RAW_ENVIRONMENT = vars(os.environ)["_data"]  # far quicker to compare than os.environ


class Host:
    """What the sessions of one worker process share."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.inspector = Inspector.as_of_now()
        self.children = ChildLog(scratch)
        self.environment, self.search_path, self.folder = (
            dict(os.environ),
            list(sys.path),
            str(Path.cwd()),
        )
        self.shared_inputs: Inputs = {}  # of the modules that stay loaded for all
        self._raw_environment, self._environment = dict(_RAW_ENVIRONMENT), self.environment
        self._module_count = 0
        self._looked_at: set[str] = set()
        self._sessions: dict[tuple[str, ...], Session] = {}
        self._latest: Session | None = None

    def session(self, problem: SerialisedPlugin, algorithm: SerialisedPlugin) -> "Session":
        key = tuple(text for p in (problem, algorithm) for text in (p.digest, p.file, p.name))
        if key not in self._sessions:
            self._sessions[key] = Session(self, problem, algorithm)
        if self._latest is not self._sessions[key]:
            loading.stop_joblib()
            self._latest = self._sessions[key]
        return self._sessions[key]

    def environment_now(self) -> dict[str, str]:
        if self._raw_environment != _RAW_ENVIRONMENT:
            self._raw_environment, self._environment = dict(_RAW_ENVIRONMENT), dict(os.environ)
        return self._environment

    def set_environment(self, wanted: dict[str, str]) -> None:
        if (current := self.environment_now()) != wanted:
            for name in current.keys() - wanted.keys():
                del os.environ[name]
            os.environ.update(wanted)

    def note_libraries(self) -> None:
        """Importing a library that is loaded already leaves no trace, so all of them count."""
        if len(sys.modules) == self._module_count:  # between runs, only libraries are loaded
            return
        self._module_count = len(sys.modules)
        for name in sys.modules.keys() - self._looked_at:
            self._looked_at.add(name)
            file = file_of(sys.modules.get(name))
            package = name.partition(".")[0]
            if isinstance(file, str) and package not in sys.stdlib_module_names:
                found = Input("module", package)
                if found not in self.shared_inputs and origin_of(file) == "library":
                    self.shared_inputs[found] = self.inspector.state(found)


class Session(Watcher):
    """Inside `entered`, `problem` and `algorithm` are loaded and may run."""

    def __init__(self, host: Host, problem: SerialisedPlugin, algorithm: SerialisedPlugin) -> None:
        super().__init__(self._state)
        self.problem: Any = None
        self.algorithm: Any = None
        self.instance = lru_cache(maxsize=64)(lambda text: self.problem.model_validate_json(text))
        self._host, self._serialised = host, (problem, algorithm)
        self._report: Callable[[Inputs], None] = lambda _: None
        self._all: Inputs = {}
        self._all_from: tuple[Inputs, Inputs] = ({}, {})
        self._files: list[Path] = []
        self._modules: loading.Modules = {}
        self._plugin_files: dict[Path, loading.PluginFile] = {}
        self._environment = host.environment
        self._copy = (
            ""
            if all(map(_is_here, self._serialised))
            else _written_out(self._serialised, host.scratch)
        )
        sources = problem.sources | algorithm.sources
        states = {path: content_state(source) for path, source in sources.items()}
        self._in_key = problem.built_in | algorithm.built_in | states
        self._modules_in_key = {
            name for p in map(Path, sources) for name in (p.stem, p.parent.name)
        }
        # A path may have been made from these. In a copy of the project it leads to another file.
        homes = [algorithm.folder, *(p.file for p in self._serialised if p.file in p.sources)]
        self._places = {Input("place", home, sent=True): HERE for home in homes}
        folders = [self._here(f) for serialised in self._serialised for f in serialised.search_path]
        self._search_path = (
            [*folders, *host.search_path]
            if self._copy
            else [*host.search_path, *(f for f in folders if f not in host.search_path)]
        )
        places = (algorithm.folder, self._here(algorithm.folder), host.folder)
        self._folder = next(filter(os.path.isdir, places), host.folder)

    @contextmanager
    def entered(self, report: Callable[[Inputs], None]) -> Iterator[None]:
        """`report` hears of inputs as they are found, in case the run is killed."""
        self._report = report
        self._host.note_libraries()
        report(self.all_inputs())
        with self._own_process(), self.watching(), ExitStack() as stack:
            if self.algorithm is None:
                self._load()
            for file in self._files:
                stack.enter_context(loading.beside(file))
            yield

    def all_inputs(self) -> Inputs:
        """Those that are not part of a run's key already."""
        if self._all_from != (sources := (self.inputs, self._host.shared_inputs)):
            self._all_from = dict(sources[0]), dict(sources[1])
            self._all = dict(self._host.shared_inputs)
            merge(self._all, self._reported(self.inputs))
        return self._all

    def with_own_paths(self, text: str) -> str:
        """A message as it would be on the machine that started the study."""
        return text.replace(self._copy, "") if self._copy else text

    @contextmanager
    def _own_process(self) -> Iterator[None]:
        before = set(sys.modules)
        sys.modules.update(self._modules)
        sys.path[:] = self._search_path
        loading.plugin_files.update(self._plugin_files)
        self._host.set_environment(self._environment)
        os.chdir(self._folder)
        try:
            yield
        finally:
            os.chdir(self._host.folder)
            self._environment, self._search_path = self._host.environment_now(), list(sys.path)
            self._plugin_files = dict(loading.plugin_files)
            loading.plugin_files.clear()
            self._put_away(loading.user_modules_since(before))
            self._host.note_libraries()

    def _put_away(self, modules: loading.Modules) -> None:
        for name in modules.keys() - self._modules.keys():
            # A built-in that another entrant imported first leaves no trace either.
            if file := file_of(modules[name]):
                for path in filter(is_built_in, dependencies(Path(file).resolve())):
                    self.add(Input("file", str(path)), content_state(content(path)))
        self._modules = loading.reloadable(modules)
        if len(self._modules) < len(modules):
            merge(self._host.shared_inputs, self._reported(self.inputs))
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
        os.chdir(self._folder)

    def _plugin_of(self, serialised: SerialisedPlugin) -> Any:
        if serialised.pickled:
            with unwatched():
                handle, name = tempfile.mkstemp(dir=self._host.scratch)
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
            with loading.beside(file) if file else ExitStack():
                if take_over(serialised.values, package):
                    follow_changed_globals()
        return plugin

    def _module_of(self, serialised: SerialisedPlugin) -> Any:
        if serialised.file not in serialised.sources:
            return import_module(serialised.module)
        file = Path(self._here(serialised.file))
        if serialised.module:
            with suppress(ImportError):
                module = import_module(serialised.module)
                with unwatched():
                    if (
                        content(Path(file_of(module) or "").resolve())
                        == serialised.sources[serialised.file]
                    ):
                        return module
        return loading.load_file(file, in_worker=True)

    def _here(self, path: str) -> str:
        return _within(self._copy, path) if self._copy else path

    def _state(self, found: Input) -> str | None:
        if found.kind == "library" and self._host.inspector.finds(found.name):
            return None  # it is a "module" input, which holds in another installation too
        if (
            found.kind == "import"
            and str(Path(found.name).parent) in self._host.inspector.search_path
        ):
            return None  # likewise
        with clock.paused():  # hashing a large file must not cost the first run its time
            return self._host.inspector.state(found)

    def read(self, found: Input, state: str | None = None, *, certain: bool = True) -> None:
        self._hear_children()
        super().read(found, state, certain=certain)

    def settle(self) -> None:
        self._hear_children()
        super().settle()

    def add(self, found: Input, state: str) -> None:
        if self.inputs.get(found) != state:
            super().add(found, state)
            if news := self._reported({found: self.inputs[found]}):
                self._report(news)

    def _hear_children(self) -> None:
        for found, state in self._host.children.news():
            if found.kind in (WROTE_FILE, WROTE_FOLDER):
                self.wrote(found.name, found.kind == WROTE_FOLDER)
            else:
                super().read(found, state)

    def _reported(self, inputs: Inputs) -> Inputs:
        kept: Inputs = {}
        for found, state in inputs.items():
            if found.kind in PATH_KINDS:
                if self._copy and found.name.startswith(self._copy):
                    found = Input(found.kind, _outside(self._copy, found.name), sent=True)
                elif found.name.startswith(str(self._host.scratch)):
                    continue
                elif origin_of(found.name) == "built-in":
                    if found.kind != "file":
                        continue
                    found = Input("built_in", built_in_name(Path(found.name).resolve()))
            if found.kind == "module" and found.name in self._modules_in_key:
                continue
            if found.kind in ("file", "built_in") and self._in_key.get(found.name) == state:
                continue
            kept[found] = state
            if found.kind in PATH_KINDS:
                kept |= self._places
        return kept


def _is_here(serialised: SerialisedPlugin) -> bool:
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


def _written_out(plugins: tuple[SerialisedPlugin, ...], scratch: Path) -> str:
    """A folder that holds the files under their whole paths, so that relative paths still work."""
    copy = os.path.realpath(tempfile.mkdtemp(dir=scratch))
    for serialised in plugins:
        attached = {path: each.content for path, each in serialised.attachments.items()}
        for path, data in (attached | serialised.sources).items():
            target = Path(_within(copy, path))
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(data)
            if path in attached and serialised.attachments[path].is_executable:
                target.chmod(0o755)
    return copy


def _within(copy: str, path: str) -> str:
    drive, rest = os.path.splitdrive(path)
    return copy + (os.sep + drive.strip(":\\") if drive else "") + rest


def _outside(copy: str, path: str) -> str:
    rest = path.removeprefix(copy)
    return f"{rest[1:2]}:{rest[2:]}" if os.name == "nt" else rest


def _check_same_rspbench(serialised: SerialisedPlugin) -> None:
    states = {name: content_state(content(built_in_path(name))) for name in serialised.built_in}
    if (contract_digest(), states) != (serialised.contract, serialised.built_in):
        raise RuntimeError(
            "rspbench's own code here differs from that which started the study. Install one "
            "version everywhere, and start Python again after editing it"
        )
