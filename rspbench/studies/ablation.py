"""`--ablate`: adds an entrant for each other value of each switch of one entrant."""

from dataclasses import replace
from typing import Any

from rspbench.errors import InputError, suggest
from rspbench.messages.notes import note
from rspbench.plugins.registry import Registry, split_file_name
from rspbench.studies.participants import Entrant, find_entrants
from rspbench.studies.settings import EntrantSettings, Study


def with_variants(study: Study, entrants: list[Entrant]) -> tuple[list[Entrant], str]:
    """Return the entrants with the variants, and the label of the full algorithm.

    `study.ablate` is an entrant's label, or an algorithm, which is entered if it is not yet.
    """
    full = _entrant_for(study.ablate, study, entrants)
    parameters = full.algorithm.parameters
    domains = {name: each.domain for name, each in parameters.items() if each.domain}
    held = {name: full.defaults[name] for name, each in domains.items() if each.kind == "choice"}
    full = replace(full, fixed=full.fixed | held)
    variants, skipped = [], []
    for name, own in held.items():
        for value in (each for each in domains[name].choices if repr(each) != repr(own)):
            changed = full.defaults | {name: value}
            if not domains[name].is_active(domains, changed) or not full.algorithm.allows(changed):
                skipped.append(f"{name}={value}")
                continue
            label, fixed = f"{full.label} {name}={value}", full.fixed | {name: value}
            variants.append(replace(full, label=label, fixed=fixed, change=(name, value)))
    if not variants:
        raise InputError(
            f"--ablate: {full.label} has no switch to change. Give it a parameter such as "
            "`restarts: bool = True`, or one whose type is a Literal."
        )
    if skipped:
        note(f"Not tried, because it is forbidden or its When does not hold: {', '.join(skipped)}.")
    # A stored study file has the variants already.
    by_label = {entrant.label: entrant for entrant in [*entrants, full, *variants]}
    return list(by_label.values()), full.label


def _entrant_for(wanted: Any, study: Study, entrants: list[Entrant]) -> Entrant:
    labels = {entrant.label: entrant for entrant in entrants}
    if isinstance(wanted, str):
        if wanted in labels:
            return labels[wanted]
        if not (split_file_name(wanted) or "@" in wanted or Registry("algorithm").knows(wanted)):
            raise InputError(f"--ablate {wanted} is not an entrant. {suggest(wanted, labels)}")
    found = find_entrants([EntrantSettings(algorithm=wanted)], study.store)
    if len(found) > 1:
        raise InputError(f"--ablate takes one algorithm. Write {wanted}:{found[0].label}.")
    return labels.get(found[0].label, found[0])
