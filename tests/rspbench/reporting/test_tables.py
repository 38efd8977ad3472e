from dataclasses import replace
from html import escape

from markdown_it import MarkdownIt

from rspbench.analysis.findings import Findings
from rspbench.reporting.instance_tables import cost_tables, rank_sum_table
from rspbench.reporting.markdown import markdown_table
from rspbench.reporting.ranking_table import ranking_table
from rspbench.reporting.summary_tables import failures_table
from rspbench.reporting.table import cells
from synthetic import AWKWARD_NAMES, study_of


def texts(rows):
    return [[f"*{c.text}" if c.bold else c.text for c in cells(row)] for row in rows]


def test_the_table_of_costs_has_the_facts_the_means_and_the_best_in_bold():
    costs = {"a": [[110, 130], [7, 7]], "b": [[150, 150], [1, None]]}
    (table,) = cost_tables(Findings(study_of(costs, [100, None])))
    assert texts([table.header, *table.rows]) == [
        ["Instance", "Ships", "Berths", "a", "b", "Reference", "Kind of reference"],
        ["case-1", "20", "2", "*120.00", "150.00", "100", "proved optimum"],
        ["case-2", "21", "2", "*7.00", "1.00†", "1", "best in study"],
    ]


def test_each_group_of_instances_has_its_own_table_of_costs():
    record = study_of({"a": [1, 2, 3]})
    groups = zip(record.instances, ["small", "small", "large"], strict=True)
    record = replace(record, instances=[replace(i, facts={"group": g}) for i, g in groups])
    found = [(table.title, len(table.rows)) for table in cost_tables(Findings(record))]
    assert found == [("Mean cost: small", 2), ("Mean cost: large", 1)]


def test_the_table_of_gaps_marks_each_rival_against_the_first_and_counts_the_marks():
    low, high = [101, 102, 103, 104, 105], [111, 112, 113, 114, 115]
    table = rank_sum_table(Findings(study_of({"b": [high, low], "a": [low, low]}, [100, 100])))
    assert texts(table.rows) == [
        ["case-1", "*3.00 ± 1.58", "13.0 ± 1.58 \N{MINUS SIGN}"],
        ["case-2", "*3.00 ± 1.58", "*3.00 ± 1.58 ≈"],
    ]
    assert table.footer[-1][2] == "0/1/1"
    assert table.note.endswith("Kind of reference: proved optimum.")


def test_failures_with_one_message_share_a_row_and_endless_messages_are_capped():
    record = study_of({"a": [[None] * 100]})
    assert [row[2] for row in failures_table(Findings(record)).rows] == [
        "100 default runs (case-1)"
    ]
    runs = [replace(run, error=f"at step {run.run}") for run in record.runs]
    table = failures_table(Findings(replace(record, runs=runs)))
    assert (len(table.rows), table.note[:16]) == (40, "60 more messages")


def test_markdown_renders_awkward_names_as_themselves():
    table = ranking_table(Findings(study_of({name: [1] for name in AWKWARD_NAMES})))
    page = MarkdownIt("commonmark").enable("table").render(markdown_table(table))
    for name in AWKWARD_NAMES:
        assert f">{escape(name, quote=False)}</td>" in page
