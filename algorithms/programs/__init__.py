"""The parts of `external.run_program`."""

from .command import build_command
from .process import running
from .scorer import Scorer

__all__ = ["Scorer", "build_command", "running"]
