"""Tuned, tracked and fair comparisons of metaheuristics."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rspbench._jit.decorator import kernel
    from rspbench.api.analyse import analyse, analyze
    from rspbench.api.bound import BoundResult, bound
    from rspbench.api.check import check
    from rspbench.api.compare import compare
    from rspbench.api.generate import generate
    from rspbench.api.listing import catalogue
    from rspbench.api.new import new
    from rspbench.api.references import references
    from rspbench.api.report import history, report
    from rspbench.api.solve import SolveResult, load, solve
    from rspbench.api.sweep import sweep
    from rspbench.api.tune import TuneResult, tune
    from rspbench.api.ui import ui
    from rspbench.api.versions import Version, restore, versions
    from rspbench.checking.finding import Finding
    from rspbench.comparison import Comparison
    from rspbench.contract.algorithm import Algorithm, algorithm
    from rspbench.contract.domain import Domain
    from rspbench.contract.parameters import Range, When
    from rspbench.contract.problem import Bound, Problem, Started, Suite, problem
    from rspbench.contract.schedule import Bar, Schedule, Timeline, Usage
    from rspbench.contract.search import Search
    from rspbench.contract.space import Solution, Space
    from rspbench.contract.tuner import Tuner, tuner
    from rspbench.errors import InputError, RunError, suggest
    from rspbench.evaluation.sampling import below
    from rspbench.files.grid import Grid, Row
    from rspbench.files.numbers import parse_number
    from rspbench.files.tables import read_grids
    from rspbench.files.text import read_text, read_text_and_encoding
    from rspbench.files.validation import read_document, validated
    from rspbench.messages.notes import note
    from rspbench.reuse.watching import declared_inputs

__version__ = "0.3.0"
__all__ = [
    "Algorithm",
    "Bar",
    "Bound",
    "BoundResult",
    "Comparison",
    "Domain",
    "Finding",
    "Grid",
    "InputError",
    "Problem",
    "Range",
    "Row",
    "RunError",
    "Schedule",
    "Search",
    "Solution",
    "SolveResult",
    "Space",
    "Started",
    "Suite",
    "Timeline",
    "TuneResult",
    "Tuner",
    "Usage",
    "Version",
    "When",
    "algorithm",
    "analyse",
    "analyze",
    "below",
    "bound",
    "catalogue",
    "check",
    "compare",
    "declared_inputs",
    "generate",
    "history",
    "kernel",
    "load",
    "new",
    "note",
    "parse_number",
    "problem",
    "read_document",
    "read_grids",
    "read_text",
    "read_text_and_encoding",
    "references",
    "report",
    "restore",
    "solve",
    "suggest",
    "sweep",
    "tune",
    "tuner",
    "ui",
    "validated",
    "versions",
]

# Names load on first use, so that `rspbench --help` waits for neither numba nor MLflow.
_HOMES = {
    "_jit.decorator": ["kernel"],
    "api.analyse": ["analyse", "analyze"],
    "api.bound": ["BoundResult", "bound"],
    "api.check": ["check"],
    "api.compare": ["compare"],
    "api.generate": ["generate"],
    "api.listing": ["catalogue"],
    "api.new": ["new"],
    "api.references": ["references"],
    "api.report": ["history", "report"],
    "api.solve": ["SolveResult", "load", "solve"],
    "api.sweep": ["sweep"],
    "api.tune": ["TuneResult", "tune"],
    "api.ui": ["ui"],
    "api.versions": ["Version", "restore", "versions"],
    "checking.finding": ["Finding"],
    "comparison": ["Comparison"],
    "contract.algorithm": ["Algorithm", "algorithm"],
    "contract.domain": ["Domain"],
    "contract.parameters": ["Range", "When"],
    "contract.problem": ["Bound", "Problem", "Started", "Suite", "problem"],
    "contract.schedule": ["Bar", "Schedule", "Timeline", "Usage"],
    "contract.search": ["Search"],
    "contract.space": ["Solution", "Space"],
    "contract.tuner": ["Tuner", "tuner"],
    "errors": ["InputError", "RunError", "suggest"],
    "evaluation.sampling": ["below"],
    "files.grid": ["Grid", "Row"],
    "files.numbers": ["parse_number"],
    "files.tables": ["read_grids"],
    "files.text": ["read_text", "read_text_and_encoding"],
    "files.validation": ["read_document", "validated"],
    "messages.notes": ["note"],
    "reuse.watching": ["declared_inputs"],
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"rspbench.{home}"), name)
    raise AttributeError(f"module 'rspbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
