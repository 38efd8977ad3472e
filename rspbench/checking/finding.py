"""The result of one test of one plugin."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """The result of one test of one plugin.

    Attributes:
        level: "ok" if the test passed, "fault" if the plugin is wrong, or "warning" if it can still
            be used.
        plugin: The plugin's name.
        test: The statement that was tested.
        detail: If the test did not pass, the cause and how to fix it.
    """

    level: Literal["ok", "warning", "fault"]
    plugin: str
    test: str
    detail: str = ""


def make_finding(plugin: str, test: str, error: str | None, *, fatal: bool = True) -> Finding:
    """Return a test's finding. `error` says what is wrong, and is None if the test passed."""
    if not error:
        return Finding("ok", plugin, test)
    return Finding("fault" if fatal else "warning", plugin, test, error)
