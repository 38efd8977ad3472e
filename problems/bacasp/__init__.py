"""The berth allocation and quay crane assignment problem, with specific cranes (BACASP)."""

from .instance import Bacasp
from .parts import Berthing, Ship
from .reading import read_solution

__all__ = ["Bacasp", "Berthing", "Ship", "read_solution"]
