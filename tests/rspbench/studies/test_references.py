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
    assert reference_of({"cost": lambda *_: 0}, file)[:2] == (5, "best-known")


def test_a_users_value_replaces_a_built_in_one_also_without_a_digest():
    file = write("values.csv", "instance,value,kind\npaper-13,5,best-known")
    references = References(Rsp.references, file)
    assert references.of(rspbench.load("paper-13"))[:2] == (5, "best-known")
    assert references.of(rspbench.load("paper-12")).kind == "optimal"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("instance,value,kind\nta001,1.300,best-known", (1300, "best-known", None)),
        ("instance;value\nTA001.txt;1,300", (1300, "best-known", None)),
        ("instance;value\nta001;1250,5", (1250.5, "best-known", None)),
        ("instance,value\nta001,999.125", (999.125, "best-known", None)),
        (
            "instance,value,kind\nta001,1250,upper\nta001,1290,best-known",
            (1250, "best-known", None),
        ),
        (
            "Table 2\n\nName;LB;UB;Optimal\nTa001;1250;1300;0\nAverage;1;2;",
            (1300, "best-known", 1250),
        ),
        ("instance,lower_bound,best_known\nta001,1250,1250", (1250, "optimal", 1250)),
        ("instance,lower_bound,best_known,proved\nta001,1200,1250,yes", (1250, "optimal", 1200)),
        ("Problem\tn\tOpt\tBKS\nta001\t20\t-\t1250*", (1250, "optimal", None)),
        ("instance,optimal\nta001,1250", (1250, "optimal", None)),
        ("Instance,Ref.,UB\nta001,12,1250", (1250, "best-known", None)),
        ("Instance,UB (2010),UB (2020)\nta001,1290,1250", (1250, "best-known", None)),
    ],
)
def test_a_table_is_read_as_people_write_it(text, expected):
    assert References(None, write("values.csv", text)).of(rspbench.load("ta001"))[:3] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Bezeichnung;Wert\nta001;5", "its columns are 'Bezeichnung, Wert'"),
        ("instance,value\nta001,5 h", "row 2: the value '5 h' cannot be used"),
        ("instance,value\n,5", "row 2 has a value, but names no instance"),
        ("instance,value,kind\nta001,5,lower", "the kind 'lower' is not known"),
        ("instance,value,kind\nta001,6,optimal\nta001,5,upper", "gives ta001 the optimum 6.0"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(text, message):
    with pytest.raises(rspbench.InputError, match=message):
        References(None, write("values.csv", text)).of(rspbench.load("ta001"))


def test_a_row_that_matches_no_instance_is_named(capsys):
    references = References(None, write("values.csv", "instance,value\nta001,1300\nta1,5"))
    references.of(rspbench.load("ta001")), references.tell_unused()
    assert "no instance matches 1 row: ta1" in capsys.readouterr().err
