"""Chooses the training instances, which are never among the test instances."""

from collections import Counter
from typing import NamedTuple

from rspbench.contract.problem import Problem, provides
from rspbench.errors import InputError
from rspbench.messages.notes import count
from rspbench.studies.instances import LoadedInstances, content_digest

_SIMILAR_INSTANCES = 8


class Split(NamedTuple):
    """The test instances and the training instances of a study."""

    test: list[Problem]
    train: list[Problem]
    description: str  # a sentence that says where the training instances came from
    source: str = ""  # the same for a paper, with no flag in it


def split(loaded: LoadedInstances, given: list[Problem]) -> Split:
    """Choose the training instances. `given` are those of `--train`, which come first."""
    test = loaded.instances
    if given:
        description = f"Tuned on {count(len(given), 'instance')} given as --train."
        chosen = Split(test, given, description, "They were chosen for that purpose.")
    elif loaded.train:
        sources = " and ".join(dict.fromkeys(loaded.train_sources))
        description = f"Tuned on {count(len(loaded.train), 'instance')}: {sources}."
        chosen = Split(test, loaded.train, description, f"They came from {sources}.")
    elif train := _similar_instances(test):
        source = f"{len(train)} generated instances like the test instances"
        description = f"Tuned on {source}, as no --train was given."
        chosen = Split(test, train, description, f"They were {source}.")
    else:
        chosen = _hold_out(test)
    _refuse_overlap(chosen)
    return chosen


def _similar_instances(test: list[Problem]) -> list[Problem]:
    """Generate training instances that resemble the test instances, if the problem can."""
    if not provides(type(test[0]), "similar"):
        return []
    models = [test[index * len(test) // _SIMILAR_INSTANCES] for index in range(_SIMILAR_INSTANCES)]
    made = [
        model.similar(seed).model_copy(update={"name": f"like-{model.name}-{seed}"})
        for seed, model in enumerate(models, start=1)
    ]
    tested = set(map(content_digest, test))
    return [instance for instance in made if content_digest(instance) not in tested]


def _hold_out(instances: list[Problem]) -> Split:
    """Use about a third of the instances for training, and the rest for testing.

    Of every three consecutive instances it takes the one whose features are rarest among those
    taken so far. Ties are broken in rotation, because always taking the first would follow any
    pattern in the order of the files.
    """
    if len(instances) < 2:
        raise InputError(
            "One instance cannot be both tuned on and tested on. Add --train, or --trials 0."
        )
    train: list[Problem] = []
    seen: Counter[str] = Counter()
    for start in range(0, len(instances), 3):
        three = instances[start : start + 3]
        turn = start // 3 % len(three)
        three = three[turn:] + three[:turn]
        train.append(min(three, key=lambda one: sum(seen[feature] for feature in _features(one))))
        seen.update(_features(train[-1]))
    names = {instance.name for instance in train}
    source = (
        f"about every third of the given instances ({len(train)} of {len(instances)}), spread over "
        "their kinds"
    )
    description = f"Tuned on {source}, as no --train was given; those are not tested on."
    test = [one for one in instances if one.name not in names]
    return Split(test, train, description, f"They were {source}.")


def _features(instance: Problem) -> list[str]:
    return [repr(fact) for fact in (*instance.facts().items(), instance.space().choices)]


def _refuse_overlap(chosen: Split) -> None:
    tested = {content_digest(instance): instance.name for instance in chosen.test}
    for instance in chosen.train:
        if same := tested.get(content_digest(instance)):
            raise InputError(
                f"The training instance '{instance.name}' is the test instance '{same}'. Nothing "
                "tuned on may be tested on: give other instances as --train, or --trials 0."
            )
