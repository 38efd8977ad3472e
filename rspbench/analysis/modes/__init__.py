"""One object for each mode of a study. It supplies the mode's words, columns and figures."""

from rspbench.analysis.modes.cost import CostMode
from rspbench.analysis.modes.front import FrontMode
from rspbench.analysis.modes.lookahead import LookaheadMode
from rspbench.analysis.references import Reference
from rspbench.records.study import StudyRecord


def mode_of(record: StudyRecord, references: dict[str, Reference]) -> CostMode:
    """Return the object for the study's mode."""
    if record.objectives:
        return FrontMode(record, references)
    return (CostMode if record.lookahead is None else LookaheadMode)(record, references)
