"""The flow shop: its instances, its cost and its two file layouts."""

import csv
import sys
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

import rspbench
from rspbench import InputError, Search
from rspbench.problems.flowshop import Flowshop
from rspbench.problems.flowshop.taillard import taillard_times
from rspbench.studies.instances import content_digest
from rspbench.studies.references import References
from support import ROOT, outside_data, write

SUITES = Flowshop.suites()
TABLES = st.integers(1, 6).flatmap(
    lambda jobs: st.lists(st.tuples(*[st.integers(0, 99)] * jobs), min_size=1, max_size=4)
)


def rows_of(path):
    return {row["instance"]: row for row in csv.DictReader(path.read_text().splitlines())}


def test_all_120_instances_have_their_published_sums():
    published = rows_of(ROOT / "problems" / "flowshop" / "taillard.csv")
    sums = {one.name: sum(map(sum, one.times)) for one in SUITES["taillard"].test}
    assert sums == {name: int(row["sum_of_times"]) for name, row in published.items()}
    assert len(sums) == 120 and rspbench.load("ta001").times[0][:5] == (54, 83, 15, 71, 77)


def test_the_generator_is_taillards_recurrence():
    seed, expected = 873654221, []
    for _ in range(7 * 13):
        seed = seed * 16807 % 2147483647
        expected.append(1 + int(seed / 2147483647 * 99))
    assert np.ravel(taillard_times(873654221, 13, 7)).tolist() == expected


def test_each_instance_has_its_best_known_value_under_any_name():
    published, known = (
        rows_of(outside_data("flowshop", "bounds.csv")),
        References(Flowshop.references),
    )
    for instance in SUITES["taillard"].test:
        row = published[instance.name]
        value, kind, bound, _ = known.of(Flowshop(times=instance.times))
        assert (value, bound) == (float(row["best_known"]), float(row["lower_bound"]))
        assert (kind == "optimal") == (row["proved"] == "yes")


def test_each_size_has_its_own_training_set_and_none_is_tested_on():
    tested = {content_digest(one) for one in SUITES["taillard"].test}
    for name, suite in SUITES.items():
        shapes = [{(one.jobs, one.machines) for one in part} for part in (suite.test, suite.train)]
        digests = {content_digest(one) for one in suite.train}
        assert shapes[0] == shapes[1] and len(digests - tested) == len(suite.train), name


def test_time_limits_grow_with_jobs_and_machines():
    limits = rspbench.load("ta051").time_limits()
    assert (limits["short"], limits["t60"]) == (3.0, 50 * (20 / 2) * 60 / 1000)


@given(TABLES, st.randoms())
def test_the_makespan_is_the_longest_path_through_the_table(times, random):
    instance = Flowshop(times=times)
    order = random.sample(range(instance.jobs), instance.jobs)
    table = np.array(times)[:, order]
    longest = max(
        sum(
            row[a : b + 1].sum()
            for row, a, b in zip(table, (0, *turns), (*turns, len(order)), strict=True)
        )
        for turns in combinations_with_replacement(range(len(order)), len(table) - 1)
    )
    schedule = instance.check(np.array([order]))
    assert Search(instance, 1).evaluate([order]) == schedule.cost == longest
    assert len(schedule.rows) == len(schedule.timeline.bars) == table.size
    for row in schedule.rows:
        assert row["finish"] - row["start"] == times[row["machine"] - 1][row["job"] - 1]


def by_machine(times, captions=False):
    lines = [f"{len(times[0])} {len(times)} 873654221 1278 1232"]
    if captions:
        lines = ["number of jobs, number of machines, initial seed :", *lines, "processing times :"]
    return "\n".join([*lines, *(" ".join(map(str, row)) for row in times), ""])


def by_job(times):
    pairs = ("\t".join(f"{m} {t}" for m, t in enumerate(job)) for job in zip(*times, strict=True))
    return "\n".join([f"{len(times[0])} {len(times)}", *pairs])


@given(TABLES)
def test_both_layouts_read_back(times):
    for text in (by_machine(times), by_machine(times, True), by_job(times)):
        assert Flowshop.read(write("case.txt", text)).times == tuple(times)


def test_a_short_first_line_may_stand_over_machines_even_where_widths_agree():
    times = rspbench.load("ta011").times  # 20 numbers a line, as 10 pairs would be
    text = by_machine(times).replace(" 873654221 1278 1232", "")
    assert Flowshop.read(write("case.txt", text)).times == times


def test_a_file_of_several_instances_gives_them_all():
    tables = [one.times for one in SUITES["taillard-20x5"].test]
    suite = Flowshop.read(write("tai20_5.txt", "".join(by_machine(t, True) for t in tables)))
    assert [one.times for one in suite.test] == tables and suite.test[-1].name == "tai20_5-10"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no line with the numbers of jobs"),
        ("3 2 7\n1 2 3\n4 5 6", "line 1: expected 'jobs machines'"),
        ("2 3\n1 2 3\n4 5 6", "may give the machines first"),
        ("5 9 8\n9 3 10", "add the line of counts"),
        ("Saw,Drill\n2,3\n5,1\n9,7\n3,8", "could be the counts, or the first job"),
        ("M1,M2\n2,3\n5", "line 3: expected a time under each name"),
        ("Saw,Drill,Paint\n#DIV/0!,3,4\n5,1,2", "line 2: .*'#DIV/0!' is not a whole number"),
        ("M1,M2\n2,3\n5,1\n9,7\n16,11", "line 5: these are the sums"),
        ("Job,Saw,Due date\nA,2,30\nB,5,10", "'Due date', may not hold processing times"),
        ("M1,M2,Paint\n2,3,4\n5,1,2", "'Paint', may not hold processing times"),
        ("Job 1 5 6\nJob 2 7 8\nJob 3 9 4", "expected 'jobs machines'"),
        ("Toy,Saw,Drill\n1,2,3\n2,5,1\n3,9,7", "column 1 may number the jobs"),
        pytest.param("12 " * 300_000, "too many numbers", id="a long line"),
        ("0 2", "at least one job"),
        ("3 2 0 0 0\n1 2 3", "expected 2 lines of times below it, one for each machine"),
        ("3 2 0 0 0\n1 2 3\n4 5", r"line 3: .*\(3 numbers\), but found 2"),
        ("3 2 0 0 0\n1 2 3\n4 5 6\n7 8 9", "line 4"),
        ("3 2 0 0 0\n1 -2 3\n4 5 6", "line 2: .*'-2' is not a whole number"),
        ("3 2 0 0 0\n1 2.5 3\n4 5 6", "'2.5' is not a whole number"),
        ("3 2 0 0 0\n1 2.000 3\n4 5 6", "'2.000' is not a whole number"),
        ("2 2\n0 5 1 6\n1 7 0 8", "line 3: .* visits machines 0 to 1 in order"),
        ("2 2\n5 6\n7 8", "could be jobs or machines"),
        ("2 1 0 0 0\n2000000000 1", "add up to more than"),
        ("99999999999 99999999999", "cut short"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        Flowshop.read(write("bad.txt", text))


@pytest.mark.parametrize("times", ["[]", "[[]]", "[[1, 2], [3]]", "[[-1]]", "[[1.5]]", "[[3e9]]"])
def test_a_bad_json_table_is_refused(times):
    with pytest.raises(InputError, match="times"):
        rspbench.load(write("bad.json", f'{{"problem": "flowshop", "times": {times}}}'))


def test_generated_and_similar_instances_keep_the_size_and_follow_the_seed():
    one, other = rspbench.generate(problem="flowshop", count=2, jobs=9, machines=3)
    assert one.times != other.times and one.facts() == {"jobs": 9, "machines": 3}
    assert one.similar(1) == one.similar(1) != one.similar(2)
    assert one.similar(1).facts() == one.facts()


@pytest.mark.parametrize(
    "text",
    [
        "3 2\n2 3\n5 1\n9 7",
        "jobs machines\n3 2\n2 3\n5 1\n9 7",
        "3 2\n1 2 2 3\n1 5 2 1\n1 9 2 7",
        "M1,M2\n2,3\n5,1\n9,7",
        "Job;Machine 1;Machine 2\nA;2;3\nB;5;1\nC;9;7",
        "Job,Saw,Drill\n1,2,3\n2,5,1\n3,9,7",
        ",J1,J2,J3\nM1,2,5,9\nM2,3,1,7",
        "Our shop\n\nJob,M1,M2,Total\nA,2,3,5\nB,5,1,6\nC,9,7,16\nTotal,16,11,27",
        "sep=;\nRemark;M2;M1\nlate;3;2\n;1;5\n;7;9",
        "Machine,Car,Van,Bus\nSaw,2,5,9\nDrill,3,1,7",
        ",Machine,Car,Van,Bus\n,Saw,2,5,9\n,Drill,3,1,7\n,Mean,2,3,8",
        "Job,1,2\n1,2,3\n2,5,1\n3,9,7",
        "M1 M2\n2.0e+00 3\n5 1\n9 7",
        "small example\n3 2\n2 3\n5 1\n9 7",
        "# M1, M2\n3,2\n2,3\n5,1\n9,7",
    ],
)
def test_a_file_is_read_as_people_hold_it(text):
    assert Flowshop.read(write("shop.txt", text)).times == ((2, 5, 9), (3, 1, 7))


@pytest.mark.skipif(sys.platform != "linux", reason="needs a file name that is not UTF-8")
def test_a_name_that_is_not_utf8_can_be_stored():
    path = write("G\udcf6teborg.txt", "1 1\n5")
    assert "G?teborg" in rspbench.load(path, problem="flowshop").model_dump_json()


def test_a_call_list_is_not_taken_for_a_flow_shop():
    with pytest.raises(InputError, match="--berths"):
        rspbench.load(write("calls.txt", "ship,ETA,moves\nA,1,500\nB,4,300"))


def test_the_times_are_found_among_other_sheets(tmp_path):
    book = Workbook()
    book.active.append(["Times in minutes"])
    sheet = book.create_sheet()
    for row in (["Our shop"], [], [None, "Job", "M1", "M2"], [None, 1, 2, 3], [None, 2, 5, 1]):
        sheet.append(row)
    book.save(path := tmp_path / "shop.xlsx")
    assert Flowshop.read(path).times == ((2, 5), (3, 1))


def test_one_of_several_instances_is_named_by_its_number_or_its_caption():
    write("all/shops", "instance car1\n2 1 0 0 0\n1 2\n++\ninstance reC05\n2 1 0 0 0\n3 4")
    for name in ("all/shops-02", "all/shops-rec05"):
        assert rspbench.load(name, problem="flowshop").times == ((3, 4),)
    with pytest.raises(InputError, match="stands for 2 instances"):
        rspbench.load("all", problem="flowshop")
    with pytest.raises(InputError, match="Use --problem flowshop"):
        rspbench.load("all/shops")
