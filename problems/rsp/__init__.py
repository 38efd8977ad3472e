"""The container terminal's resource scheduling problem of Wang et al. 2024."""

from .equipment import Equipment, Shared, Speed
from .instance import Rsp
from .model import Ship

__all__ = ["Equipment", "Rsp", "Shared", "Ship", "Speed"]
