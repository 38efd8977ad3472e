"""A problem's reference values hold only for the model that they were found for."""

import pytest

import rspbench
from rspbench.problems.rsp import Rsp
from rspbench.studies.references import References
from support import write


def reference_of(members, *files):
    subclass = type("Mine", (Rsp,), {"__module__": __name__, **members})
    instance = subclass.model_validate_json(rspbench.load("paper-13").model_dump_json())
    return References(subclass.references, *files).of(instance)


@pytest.mark.parametrize("member", ["cost", "check", "data", "space"])
def test_a_subclass_with_another_model_inherits_no_values(member):
    assert reference_of({member: lambda *_: 0}) is None


def test_a_subclass_with_the_same_model_inherits_them():
    assert reference_of({"facts": lambda _: {}, "extra": lambda _: 0}).kind == "optimal"


def test_values_that_are_given_for_a_subclass_hold():
    file = write("values.csv", "instance,value,kind\npaper-13,5,best-known")
    assert reference_of({"cost": lambda *_: 0}, file) == (5, "best-known")


def test_a_users_value_replaces_a_built_in_one_also_without_a_digest():
    file = write("values.csv", "instance,value,kind\npaper-13,5,best-known")
    references = References(Rsp.references, file)
    assert references.of(rspbench.load("paper-13")) == (5, "best-known")
    assert references.of(rspbench.load("paper-12")).kind == "optimal"
