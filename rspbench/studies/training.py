"""Chooses the instances to tune on, which are never those that are tested on."""

from collections import Counter
from typing import NamedTuple

from rspbench.contract.problem import Problem, provides
from rspbench.errors import InputError
from rspbench.messages.notes import count
from rspbench.studies.instances import LoadedInstances, content_digest

_LOOKALIKES = 8


class Split(NamedTuple):
    test: list[Problem]
    train: list[Problem]
    account: str  # where the training instances came from


def split(loaded: LoadedInstances, given: list[Problem]) -> Split:
    """`given` are the instances of `--train`, if any."""
    test = loaded.instances
    if given:
        chosen = Split(test, given, f"Tuned on {count(len(given), 'instance')} given as --train.")
    elif loaded.train:
        sources = " and ".join(dict.fromkeys(loaded.train_sources))
        chosen = Split(
            test, loaded.train, f"Tuned on {count(len(loaded.train), 'instance')}: {sources}."
        )
    elif train := _lookalikes(test):
        account = "generated instances like the test instances, as no --train was given."
        chosen = Split(test, train, f"Tuned on {len(train)} {account}")
    else:
        chosen = _set_aside(test)
    _refuse_overlap(chosen)
    return chosen


def _lookalikes(test: list[Problem]) -> list[Problem]:
    if not provides(type(test[0]), "similar"):
        return []
    models = [test[index * len(test) // _LOOKALIKES] for index in range(_LOOKALIKES)]
    made = [
        model.similar(seed).model_copy(update={"name": f"like-{model.name}-{seed}"})
        for seed, model in enumerate(models, start=1)
    ]
    tested = set(map(content_digest, test))
    return [instance for instance in made if content_digest(instance) not in tested]


def _set_aside(instances: list[Problem]) -> Split:
    if len(instances) < 2:
        raise InputError(
            "One instance cannot be both tuned on and tested on. Add --train, or --trials 0."
        )
    # One of each three neighbours. Always the first would follow any pattern in the files' order.
    train: list[Problem] = []
    seen: Counter[str] = Counter()
    for start in range(0, len(instances), 3):
        three = instances[start : start + 3]
        turn = start // 3 % len(three)
        three = three[turn:] + three[:turn]
        train.append(min(three, key=lambda one: sum(seen[trait] for trait in _traits(one))))
        seen.update(_traits(train[-1]))
    names = {instance.name for instance in train}
    account = (
        f"Tuned on about every third of the given instances ({len(train)} of {len(instances)}), "
        "spread over their kinds, as no --train was given; those are not tested on."
    )
    return Split([one for one in instances if one.name not in names], train, account)


def _traits(instance: Problem) -> list[str]:
    return [repr(fact) for fact in (*instance.facts().items(), instance.space().choices)]


def _refuse_overlap(chosen: Split) -> None:
    tested = {content_digest(instance): instance.name for instance in chosen.test}
    for instance in chosen.train:
        if twin := tested.get(content_digest(instance)):
            raise InputError(
                f"The training instance '{instance.name}' is the test instance '{twin}'. Nothing "
                "tuned on may be tested on: give other instances as --train, or --trials 0."
            )
