"""`analyse` on long tables."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rspbench
from rspbench import Comparison, InputError
from rspbench.reporting.exports import write_frame
from support import write
from synthetic import AWKWARD_NAMES, full_study, raced_study, with_entrants, with_fronts

RNG = np.random.default_rng(0)
OPTIMA = RNG.uniform(1e3, 1e6, 12).round(2)
TABLE = pd.DataFrame(
    {
        "algorithm": np.repeat(["mine", "theirs"], 24),
        "instance": np.tile([f"case {n}" for n in range(12)], 4),
        "run": np.tile(np.repeat([1, 2], 12), 2),
        "cost": (np.tile(OPTIMA, 4) * (1 + RNG.random(48) * np.repeat([0.1, 0.2], 24))).round(2),
        "reference": np.tile(OPTIMA, 4),
    }
)


def analysed(*sources, **settings):
    return rspbench.analyse(*sources, track=False, **settings)


def test_p_is_scipys_exact_test_on_the_gaps_and_no_store_is_opened():
    found = analysed(TABLE)
    gaps = TABLE.assign(gap=TABLE.cost / TABLE.reference - 1).pivot_table(
        "gap", "instance", "algorithm"
    )
    assert found.pairs.p[0] == pytest.approx(
        stats.wilcoxon(gaps.mine, gaps.theirs, method="exact").pvalue
    )
    assert found.ranking.mean_gap.tolist() == pytest.approx(gaps.mean().tolist())
    assert found.qualified_headline == "mine beats theirs" and not list(Path().iterdir())
    assert rspbench.analyze is rspbench.analyse


@pytest.mark.parametrize(
    "record",
    [
        with_entrants(full_study(instances=9, runs=2), pacs={"hints": ("greedy",)}),
        raced_study(labels=AWKWARD_NAMES[:3], instances=9, runs=4),
        with_fronts(full_study(instances=9, runs=2)),
    ],
    ids=["tags", "tunings and awkward names", "fronts"],
)
def test_the_results_of_a_study_give_its_verdict_and_its_pairs(record):
    study = Comparison(record)
    Path("out").mkdir()
    write_frame(study.results, Path("out/results.csv"))
    assert analysed("out").qualified_headline == study.qualified_headline
    pd.testing.assert_frame_equal(analysed("out/results.csv").pairs, study.pairs)


@pytest.mark.parametrize(
    "save",
    [
        lambda path: TABLE.to_csv(path, index=False, sep=";", decimal=",", encoding="utf-8-sig"),
        lambda path: TABLE.rename(columns=str.upper).to_csv(path, sep="\t", encoding="utf-16"),
        lambda path: path.write_text("Table 3\n\n" + TABLE.to_csv(index=False).replace(",", " , ")),
        lambda path: path.write_text("".join(t.to_csv() for _, t in TABLE.groupby("algorithm"))),
        lambda path: TABLE.to_excel(path.open("wb"), index=False, startrow=2, startcol=1),
    ],
    ids=["German", "Unicode text", "title and padding", "joined", "workbook"],
)
def test_a_table_is_read_as_people_save_it(save):
    save(Path("table.csv"))
    pd.testing.assert_frame_equal(analysed("table.csv").results, analysed(TABLE).results)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        ("algorithm,instance,makespan\na,x,1", "no column named cost"),
        ("algorithm,instance,cost", "no row with a cost"),
        ("algorithm,instance,cost,Cost\na,x,1,2", "two columns named cost"),
        ("algorithm,instance,cost\na,x,1,234", "row 2 has 4 cells"),
        ("algorithm,instance,cost,run\na,x,1,0\na,y,1", "row 3 has 3 cells"),
        ("algorithm,instance,cost\na,x,950\na,y,1.300", "'1.300' could be 1.3 or 1300"),
        ("algorithm;instance;cost\na;x;1,5\na;y;1.25", "row 2: the cost '1,5' has a decimal comma"),
        ("algorithm,instance,cost\nga,x,1\nGA.,x,2", "the algorithms 'ga' and 'GA.'"),
        ("algorithm,instance,cost\na,x,inf", "give the status failed"),
        ("algorithm,instance,cost\n,x,1", "row 2 names no algorithm"),
        ("algorithm,instance,cost,status\na,x,1,timeot", "Did you mean 'timeout'?"),
        ("algorithm,instance,cost,run\na,x,1,0\na,x,2,0", "row 3 repeats run 0 of a on x"),
        ("algorithm,instance,cost,reference\na,x,5,1\nb,x,5,2", "gives x the reference 2.0"),
        ("algorithm,instance,cost\na,x,1\nb,y,2", "has no instance in common"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(text, message):
    with pytest.raises(InputError, match=r"table\.csv|in common") as refusal:
        analysed(write("table.csv", text))
    assert message in str(refusal.value)


def test_two_encodings_of_one_accent_are_one_name():
    names = {"algorithm": ["a", "b"], "instance": ["caf\u00e9", "cafe\u0301"], "cost": [1, 2]}
    assert len(analysed(pd.DataFrame(names)).record.instances) == 1


def test_wrong_arguments_are_refused():
    for sources, settings, message in [
        ([], {}, "nothing to analyse"),
        ([[1, 2]], {}, "A list cannot be analysed"),
        ([TABLE.drop(columns="cost")], {}, "no column named cost"),
        ([TABLE, TABLE], {}, "data frame 2 have results of 'mine'"),
        ([TABLE], {"focus": "min"}, "Did you mean 'mine'"),
        ([TABLE], {"margin": 0}, "--margin"),
    ]:
        with pytest.raises(InputError, match=message):
            analysed(*sources, **settings)


def test_a_missing_cost_is_no_failure_but_a_failed_status_is(capsys):
    lacking = TABLE.assign(cost=TABLE.cost.mask(TABLE.index.isin([0, 12])))
    found = analysed(lacking)
    assert not found.failures and found.pairs.equals(
        analysed(TABLE[TABLE.instance != "case 0"]).pairs
    )
    assert "leaves out 1 instance on which only one algorithm has a result: case 0" in found.verdict
    assert "Left out 2 rows without a cost" in capsys.readouterr().err
    failed = analysed(lacking.assign(status=np.where(lacking.cost.isna(), "timeout", "ok")))
    assert [(run.instance, run.status) for run in failed.failures] == [("case 0", "timeout")] * 2


def test_tunings_may_have_any_names_and_runs_may_restart_in_each():
    tuned = TABLE.assign(tuning=TABLE.run.map({1: "first", 2: "second"}), run=0)
    found = analysed(tuned.set_index(["algorithm", "instance"]))
    assert found.ranking.tunings.tolist() == [2, 2]
    assert found.pairs.equals(analysed(TABLE.rename(columns={"run": "tuning"})).pairs)
    assert analysed(TABLE.assign(tuning=7)).qualified_headline.endswith("(one tuning)")


def test_references_come_from_a_file_the_table_or_the_best_run(capsys):
    write("known.csv", "instance,value,kind\ncase 0,1e9,optimal\n")
    found = analysed(TABLE, references="known.csv").results.groupby("instance").first()
    assert found.reference[["case 0", "case 1"]].tolist() == [1e9, OPTIMA[1]]
    assert (
        "but the proved optimum is 1,000,000,000" in analysed(TABLE, references="known.csv").verdict
    )
    own = analysed(TABLE.drop(columns="reference")).results
    assert own.reference.equals(own.groupby("instance").cost.transform("min"))


@pytest.mark.figures
def test_the_command_merges_tables_and_stores_a_report_that_claims_no_run(cli, store):
    for label, part in TABLE.groupby("algorithm"):
        part.to_csv(f"{label}.csv", index=False)
    answer = cli("analyse", "mine.csv", "theirs.csv", "--focus", "theirs", "--out", "paper")
    assert answer.code == 0 and "theirs.csv\n" in answer.out.replace(" \n", "\n")
    page = Path("paper/report.html").read_text(encoding="utf-8")
    assert "Nothing was run" in page and "We ran" not in page and "Seconds" not in page
    stored = json.loads(cli("report", "--json").out)
    again = json.loads(
        cli("analyze", "mine.csv", "theirs.csv", "--focus=theirs", "--no-track", "--json").out
    )
    assert stored["id"] and stored | {"id": None} == again
    assert again["caveats"] == ["unchecked values from elsewhere, other budgets"]
    assert rspbench.history().headline.tolist() == ["mine beats theirs"]
