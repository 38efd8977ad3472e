"""`analyse` on wide tables, and on several sources."""

import shutil
import subprocess
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rspbench
from rspbench import InputError
from rspbench.comparison import findings_of
from rspbench.reporting.instance_tables import cost_tables
from rspbench.reporting.standard_table import standard_tables
from rspbench.reporting.table import cells
from support import SMALL_STUDY, write

RNG = np.random.default_rng(1)
KNOWN = RNG.integers(1000, 9000, 14)
WIDE = pd.DataFrame(
    {"Instance": [f"mk{n:02}" for n in range(1, 15)], "n": RNG.integers(5, 50, 14), "BKS": KNOWN}
    | {
        label: (KNOWN * (1 + size * RNG.random(14))).round(2)
        for label, size in {"GA": 0.1, "TS-2": 0.02, "SA": 0.3}.items()
    }
)
LABELS = ["GA", "TS-2", "SA"]


def analysed(*sources, **settings):
    return rspbench.analyse(*sources, track=False, **settings)


def costs_of(comparison):
    return comparison.results.set_index(["algorithm", "instance"]).cost.to_dict()


def test_ranks_and_p_values_are_those_of_scipy():
    found, gaps = analysed(WIDE), WIDE[LABELS].div(WIDE.BKS, axis=0) - 1
    ranking, pairs = found.ranking.set_index("algorithm"), found.pairs
    assert ranking.mean_rank[LABELS].tolist() == pytest.approx(gaps.rank(axis=1).mean().tolist())
    for pair in pairs.itertuples():
        assert pair.p == pytest.approx(stats.wilcoxon(gaps[pair.a], gaps[pair.b]).pvalue)
    assert found.qualified_headline.endswith("(unchecked values from elsewhere, other budgets)")
    assert analysed(found.results).qualified_headline == found.qualified_headline


def with_average(name):
    return pd.concat(
        [WIDE, WIDE.mean(numeric_only=True).round(2).to_frame().T.assign(Instance=name)]
    )


def markdown():
    rows = [list(WIDE), ["---"] * 6, *WIDE.astype(str).to_numpy()]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def grouped():
    return WIDE.assign(**{n: WIDE[n].map("{:,.2f}".format) for n in LABELS}).to_csv(index=False)


@pytest.mark.parametrize(
    "save",
    [
        lambda p: WIDE.to_csv(p, index=False, sep=";", decimal=",", encoding="utf-8-sig"),
        lambda p: WIDE.to_csv(p, sep="\t", encoding="utf-16"),
        lambda p: p.write_text(f"Table 3, results\n\n{WIDE.to_csv(index=False)}* is proved\n"),
        lambda p: with_average("Avg.").to_csv(p, index=False),
        lambda p: with_average("Gemiddelde").to_csv(p, index=False),
        lambda p: with_average("").to_excel(p.open("wb"), index=False, startrow=2, startcol=1),
        lambda p: WIDE.rename(columns={"Instance": ""}).to_csv(p, index=False),
        lambda p: WIDE.assign(**{"n x m": "10x6", "Gap (%)": 1.5}).to_csv(p, index=False),
        lambda p: p.write_text(markdown()),
        lambda p: p.write_text(grouped()),
    ],
    ids=[
        "German",
        "index",
        "title",
        "average",
        "Dutch",
        "workbook",
        "unnamed",
        "extras",
        "Markdown",
        "thousands",
    ],
)
def test_a_table_is_read_as_papers_print_it(save):
    save(Path("table.csv"))
    found = analysed("table.csv")
    assert (
        costs_of(found)
        == WIDE.melt("Instance", LABELS).set_index(["variable", "Instance"]).value.to_dict()
    )
    assert [each.reference for each in found.record.instances] == KNOWN.tolist()


@pytest.mark.parametrize(
    "header",
    [
        "Instance,LB,UB,GA,,,TS,\n,,,Best,Avg,Time,Best,CPU (s)",
        ",,,GA,,,TS,\nInstance,LB,UB,Best,Avg,Time,Best,CPU (s)",
        "name,lower bound,best known,GA (best),GA_mean,GA time,TS best,TS time",
    ],
)
def test_an_algorithm_may_have_a_best_a_mean_and_a_time(header):
    found = analysed(
        write("t.csv", f"{header}\na,9,10,10*,12.5,3,11,4\nb,15,20,19,22,5,n/a,-\nc,7,7,8,9,1,7,2")
    )
    assert costs_of(found) == {
        ("GA", "a"): 12.5,
        ("TS (best)", "a"): 11,
        ("GA", "c"): 9,
        ("TS (best)", "c"): 7,
    }
    assert found.results.seconds.tolist() == [3, 4, 1, 2] and found.record.left_out == ("b",)
    assert [(i.reference, i.reference_kind) for i in found.record.instances] == [
        (10, "optimal"),
        (7, "optimal"),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,GA,TS\na,1,2\nA.txt,3,4", "repeats the instance A.txt"),
        ("instance,GA,GA\na,1,2", "two columns for the mean of GA"),
        ("instance,GA,TS\na,1,2\nb,3 h,4", "row 3: the GA '3 h' cannot be used"),
        ("instance,GA,TS\na,1,2\nb,3", "row 3 has 2 cells"),
        ("instance,GA,TS\na,1,2\n,3,4\nc,5,6", "row 3 names no instance"),
        ("GA,TS\n1,2\n3,4", "no column of instance names"),
        ("instance,n,BKS\na,1,2", "no column with an algorithm's costs"),
        ("method,problem,makespan\nGA,a,1\nTS,a,2", "no column named algorithm"),
        ("instance,BKS,GA\na,950,1.300", "'1.300' could be 1.3 or 1300"),
        ("instance,GA,TS\na,12 (3.1),13 (2)", "the GA '12 (3.1)' cannot be used"),
        ("instance,GA,TS\n,(2010),(2015)\na,1,2", "row 2 names no instance"),
        ("instance,LB,UB,GA\na,5,4,6", "the bound 5 is better than the value 4"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(text, message):
    with pytest.raises(InputError, match=r"t\.csv") as refusal:
        analysed(write("t.csv", text))
    assert message in str(refusal.value)


SMALL = "Instance,GA,TS\na,1,2\nb,3,4\n"
LONG = "algorithm,instance,cost\nGA,a,1\nTS,a,2\nGA,b,3\nTS,b,4\n"


@pytest.mark.parametrize(
    "text",
    [
        *(f"{SMALL}{name},7,8" for name in ("Avg 20x5", "Mean (1-2)", "Time (s)", "Friedman rank")),
        f"{SMALL}Note: * is proved, bold is best",
        f"{LONG}GA,Average,2\nTotal,,10",
        "Instance,GA,TS\na,\\textbf{1},2\nb,\\textbf{3},4",
        "Instance,GA,,TS,\n,Obj,Gap,Obj,Gap\na,1,0,2,0\nb,3,0,4,0",
        "Instance,|V|,Cmax*,Ref.,GA,TS\na,9,1,12,1,2\nb,9,3,12,3,4",
    ],
)
def test_only_the_costs_of_instances_count_as_results(text):
    costs = {("GA", "a"): 1, ("TS", "a"): 2, ("GA", "b"): 3, ("TS", "b"): 4}
    assert costs_of(analysed(write("t.csv", text))) == costs


@pytest.mark.parametrize("name", ["all-pairs", "gap 1", "median-40", "last"])
def test_an_instance_is_not_taken_for_a_summary(name):
    found = analysed(write("t.csv", f"Instance,GA,TS\na,1,2\nb,1,2\nc,1,2\n{name},1,2"))
    assert ("GA", name) in costs_of(found)


@pytest.mark.figures
def test_each_pair_is_compared_on_the_instances_that_both_have():
    lacking = WIDE.astype({"GA": object, "SA": object})
    lacking.loc[:1, "GA"], lacking.loc[13, "SA"] = "-", "n/a"
    found = analysed(lacking, out="out")
    assert not found.failures and "TS-2 and GA on 12, without mk01 and mk02" in found.verdict
    for a, b in combinations(found.ranking.algorithm, 2):
        both = lacking[["Instance", "BKS", a, b]].replace(["-", "n/a"], None).dropna()
        (own,), alone = found.pairs.query("a == @a and b == @b").itertuples(), analysed(both).pairs
        assert own.instances == len(both)
        assert (own.p, own.lead, own.a12) == pytest.approx(
            tuple(alone.loc[0, ["p", "lead", "a12"]])
        )
    assert "nan" not in Path("out/paper/tables/results.md").read_text()


def test_two_algorithms_may_have_no_instance_in_common():
    lacking = WIDE.assign(GA=WIDE.GA.mask(WIDE.index < 7), SA=WIDE.SA.mask(WIDE.index >= 7))
    found = analysed(lacking)
    assert found.pairs.instances.tolist() == [7, 7, 0] and "on 0, without" in found.verdict
    assert "GA" in found.html()


def test_maximise_turns_the_costs_round():
    profits = WIDE.assign(**{name: 2 * WIDE.BKS - WIDE[name] for name in LABELS})
    write("known.csv", WIDE[["Instance"]].assign(LB=KNOWN, UB=KNOWN + 1).to_csv(index=False))
    found = analysed(profits.drop(columns="BKS"), maximise=True, references="known.csv")
    assert found.pairs.lead.tolist() == pytest.approx(analysed(WIDE).pairs.lead.tolist())
    (table,) = standard_tables(findings_of(found))
    assert [c.text for c in cells(table.rows[0])][2:4] == [f"{KNOWN[0] + 1:,}", f"{KNOWN[0]:,}"]


def test_the_standard_table_has_bounds_best_mean_seconds_and_counts():
    runs = "algorithm,instance,cost,seconds\nme,a,10,1\nme,a,14,3\nme,b,18,1\nme,b,24,1\nme,c,30,1"
    write("known.csv", "Name;LB;UB\nA.fjs;10;10\nb;15;20\nc;;25")
    write("paper.csv", "instance,GA\na,9\nB,20\nc,-\nd,5")
    found = analysed(write("me.csv", runs), "paper.csv", references="known.csv", focus="me")
    (table,) = standard_tables(findings_of(found))
    assert [[c.text for c in cells(row)] for row in (table.header, *table.rows, *table.footer)] == [
        ["Instance", "LB", "Best known", "Cost", "Best", "Mean", "Seconds"],
        ["a", "10", "10*", "9", "10", "12.00", "2.000"],
        ["b", "15", "20", "20", "18!", "21.00", "1.000"],
        ["Mean gap, %", "", "", "0.56", "0.00", "18.3", ""],
        ["Best results", "", "", "1", "1", "0", ""],
        ["Best known reached", "", "", "2", "2", "0", ""],
    ]
    assert "GA has 9 on a, but the proved optimum is 10" in found.verdict
    (alone,) = standard_tables(findings_of(analysed("me.csv", references="known.csv")))
    assert [cells(row)[0].text for row in alone.footer] == ["Mean gap, %", "Best known reached"]


def test_means_of_whole_costs_have_two_decimals_and_other_costs_keep_their_digits():
    whole = {"a": [85, 86, 86], "b": [57, 57, 57], "c": [100, 100, 101]}
    rows = [("whole", name, cost) for name, costs in whole.items() for cost in costs]
    rows += [("real", name, cost / 1e4) for name, costs in whole.items() for cost in costs]
    findings = findings_of(analysed(pd.DataFrame(rows, columns=["algorithm", "instance", "cost"])))
    (standard,), (costs,) = standard_tables(findings), cost_tables(findings)
    for table, columns in ((standard, (2, 4)), (costs, (1, 2))):
        real, means = ([cells(row)[column].text for row in table.rows] for column in columns)
        assert means == ["85.67", "57.00", "100.33"]
        assert real == ["0.00856667", "0.0057", "0.0100333"]


def test_nothing_is_claimed_about_the_hints_runs_or_tuning_of_a_published_value():
    runs = [
        ("me", name, run, tuning, known + run, "greedy")
        for name, known in zip(WIDE.Instance, KNOWN, strict=True)
        for run in range(3)
        for tuning in (None, 0)
    ]
    columns = ["algorithm", "instance", "run", "tuning", "cost", "hints_given"]
    mine = pd.DataFrame(runs, columns=columns).assign(run_id="abc", scale=1000)
    shown = " ".join(str(analysed(mine, WIDE)).split())
    assert "3 runs or 1 published value each" in shown and "Hints: me had greedy." in shown
    assert "Default" not in shown and "Default" in str(analysed(mine))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.figures
def test_awkward_labels_stay_text_and_the_tables_fit_the_page():
    labels = [
        "=1+1",
        r"\input{x}_$",
        "a|b*",
        "@SUM(A1)",
        *(f"algorithm number {n}" for n in range(8)),
    ]
    table = WIDE[["Instance", "n", "BKS"]].assign(**{n: KNOWN + RNG.random(14) for n in labels})
    analysed(table, out="out")
    assert "\n'=1+1," in Path("out/ranking.csv").read_text()
    assert set(analysed("out").ranking.algorithm) == set(labels)
    assert r"a\|b\* cost" in "".join(
        p.read_text() for p in Path("out/paper/tables").glob("res*.md")
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all"]
    log = subprocess.run(command, cwd="out/paper", capture_output=True, check=True).stdout
    assert b"Float too large" not in log and b"Overfull \\hbox" not in log.partition(b"tables/")[2]


def test_studies_are_joined_only_if_their_names_mean_the_same(store, warm_workers, monkeypatch):
    write("known.csv", "instance,best known\nPAPER-8x2.json,1e9")
    study = SMALL_STUDY | {"references": "known.csv", "margin": 2}
    first = rspbench.compare(**study, algorithms="aea,fcfs,pacs", focus="pacs", name="a")
    again = analysed(first.run_id[:8])
    assert again.verdict == first.verdict and again.pairs.equals(first.pairs)
    (best,) = first.record.new_best
    assert rspbench.load(study["instances"][0]).check(np.array(best.solution)).cost == best.cost
    assert best.cost == first.results.query("instance == 'paper-8x2'").cost.min()
    assert rspbench.analyse("a", out="out").record.new_best == [best]
    assert "ship,berth" in Path("out/new-best/paper-8x2.csv").read_text()

    more = rspbench.compare(**study | {"runs": 3}, algorithms="pacs,ivgga", name="b")
    joined = analysed(first, more)
    assert joined.results.algorithm.value_counts().to_dict() == {
        "pacs": 6,
        "ivgga": 6,
        "aea": 4,
        "fcfs": 4,
    }
    assert not joined.caveats
    longer = rspbench.compare(**study | {"budget": 300}, algorithms="pacs,sfla", name="c")
    with pytest.raises(
        InputError, match=r"results of 'pacs'\. Its code, its settings or its limits"
    ):
        analysed(first, longer)
    assert (
        "unequal budgets"
        in analysed(first, longer.results.query("algorithm == 'sfla'")).qualified_headline
    )
    other = rspbench.compare(**study, algorithms="sfla", berths=3, name="d")
    with pytest.raises(InputError, match="different instances named paper-8x2: their contents"):
        analysed(first, other)
    with pytest.raises(InputError, match="No instance of"):
        analysed(first, WIDE)


def test_a_rounded_published_value_ties_with_the_cost_that_it_rounds():
    costs = {"a": 150392.9167, "b": 85.3, "c": 40.004, "d": 77.77}
    mine = pd.DataFrame({"algorithm": "mine", "instance": costs.keys(), "cost": costs.values()})
    mine = mine.assign(reference=mine.cost, reference_kind=["optimal", *["best-known"] * 3])
    paper = write("paper.csv", 'Instance,GA\na,"150,393*"\nb,85.00\nc,40.00\nd,77.79')
    found = analysed(mine, paper)
    theirs = {name: cost for (label, name), cost in costs_of(found).items() if label == "GA"}
    assert theirs == {"a": 150392.9167, "b": 85.0, "c": 40.004, "d": 77.79}
    assert found.pairs.ties.tolist() == [2] and "cannot be right" not in found.verdict


def test_a_winner_claims_no_instance_that_it_lacks():
    table = WIDE.assign(**{"TS-2": WIDE.BKS.where(WIDE.index > 2)})
    first = analysed(table).verdict.split(". ")[0]
    assert first.startswith("TS-2 is") and first.endswith("on the instances that both have")
