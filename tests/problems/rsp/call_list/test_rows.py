"""Which rows are calls, and what is said about the others."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

TWO_CALLS = "ship,ETA,moves\nA,1,5\nB,2,6\n"


def names(reading):
    return [call.name for call in reading.calls]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("Total,,11", "totals"),
        ("TOTAL,3,11", "totals"),
        (",Sum,11", "totals"),
        (",,11", "totals"),
        ("합계,,11", "totals"),
        ("January total,,11", "totals"),
        ("2 vessels,,11", "totals"),
        ("Average,1.5,5.5", "totals"),
        ("SHIP,eta,Moves", "repeats the header"),
        ("* subject to change", "remark"),
        ("Printed on:,2024-01-15 10:00", "remark"),
        ("# C,3,7", "remark"),
        ("---,---,---", "remark"),
    ],
)
def test_a_row_that_is_no_call_is_left_out_by_number(read, row, reason):
    reading = read(TWO_CALLS + row)
    assert names(reading) == ["A", "B"]
    assert list(reading.left_out) == [4] and reason in reading.left_out[4]


@pytest.mark.parametrize("name", ["TOTAL SPIRIT", "*C", "(TBN)", "SOURCE", "#4 HAN", "Ship", "A"])
@pytest.mark.parametrize("options", [{}, {"containers": 7}])
def test_a_ship_with_an_odd_name_is_a_call(read, name, options):
    assert names(read(f"{TWO_CALLS}{name},3,11", **options)) == ["A", "B", name]


@pytest.mark.parametrize(
    ("row", "lacks"),
    [
        ("C,,7", "no arrival"),
        ("C,TBA,7", "no arrival"),
        (",,7", "no arrival"),
        ("C", "no arrival"),
        ("TOTAL SPIRIT,,7", "no arrival"),
        ("C,3", "no workload"),
        ("C,3,#N/A", "no workload"),
        ("*C,3,", "no workload"),
        ("SOURCE,3,", "no workload"),
    ],
)
def test_an_incomplete_call_is_an_error_unless_skipped(read, refusal, row, lacks):
    text = f"{TWO_CALLS}{row}\nD,4,8"
    message = refusal(text)
    assert "row 4" in message and lacks in message and "--skip-incomplete" in message
    reading = read(text, skip_incomplete=True)
    assert names(reading) == ["A", "B", "D"] and lacks in reading.left_out[4]


def test_row_numbers_are_a_spreadsheets(read):
    reading = read('Plan\n\nship,ETA,moves\n"A\nB",1,5\n\nC,,6', skip_incomplete=True)
    assert list(reading.left_out) == [6]


@pytest.mark.parametrize(
    ("text", "assumption"),
    [
        ("ETA,discharge,load\n1,5,\n2,3,4", "a blank 'load' counts as 0 (row 2)"),
        (TWO_CALLS + "A,1,5", "a call that is listed twice counts twice (row 4)"),
        ("ETA,moves,status\n1,5,Cancelled", "a call marked as cancelled still counts (row 2)"),
        ("ETB,moves\n1,5", "the berthing time stands for the arrival"),
        ("ETA;moves\n1;1.200", "1.200 is read as 1200"),
        ("ETA,moves\n13/01/2024,5", "dates are day first"),
    ],
)
def test_assumptions_are_stated(read, text, assumption):
    assert assumption in read(text).assumptions


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it is empty"),
        ("ship,ETA,moves\n", "no calls below the header"),
        ("A,1,5\nB,2,6", "add a row of headers"),
        ("<html><table>", "web page"),
        (TWO_CALLS + "C,3,1,200", "row 4 has 4 cells under 3 headers"),
        ("ship,ETA,moves,note\nA,1,1,200,\nB,2,1,300,", "row 2 has 5 cells under 4 headers"),
        ("ship,ETA,moves,berth,note\nA,1,5,2,\nB,2,5,60,1,\nC,3,7,1,", "row 3 has 6 cells"),
        (TWO_CALLS + '"C,3,7\nD,4,8\n', "row 4 opens a quotation mark"),
        (TWO_CALLS + "ship,moves,ETA\nC,7,3", "row 4 is the header of a second table"),
        ("ship,ETA,imports\nA,1,2\nship,ETA,imports,exports\nB,2,3,4", "row 2 looks like a call"),
    ],
)
def test_a_broken_table_is_refused(refusal, text, cause):
    assert cause in refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        "Line,ship,ETA\nX,A,2024-05-13 06:00\nTOTAL,B,2024-05-14 06:00",
        "Line,ship,ETA\nX,A,1\nTotal,B,2",
        "Ref,ship,ETA\n7,A,1\n#REF!,B,2",
        "Ref,ship,ETA\n#A12,A,1\n#A13,B,2",
        "Kind,ship,ETA\nUpdated,A,1\nReport,B,2",
        "ship,ETA,20,40\nA,1,5,6\nB,2,7,8",
        "From,2024-05-13,To,2024-05-20\nship,ETA,type\nA,1,Container\nB,2,Container",
    ],
)
def test_no_word_in_another_column_hides_a_call(read, text):
    assert names(read(text, containers=5)) == ["A", "B"]


@pytest.mark.parametrize(
    "row",
    [
        "TBN,Container,TBA,Arrived",
        "(TBN),Tanker,,Expected",
        "#C,Tanker,2024-05-15 06:00,Expected",
        "Total,Tanker,TBA,Expected",
        ",,2024-05-15,",
        "Total,,2024-05-15,2",
        "C,Tanker,2024-05-15,ExpectedD,Tanker,2024-05-16,Expected",
    ],
)
def test_a_row_that_may_be_a_call_is_left_out_only_by_the_flag(read, refusal, row):
    calls = [f"{name},Container,2024-05-13 06:00,Arrived" for name in "AB"]
    text = "\n".join(["Vessel,Type,ETA,Status", calls[0], row, calls[1]])
    assert "row 3" in refusal(text, containers=5)
    assert names(read(text, containers=5, skip_incomplete=True)) == ["A", "B"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A,Container,2024-05-13,Arrived\nB,Container,2024-05-14,Arrived", "add a row of headers"),
        ("Plan\nA,Container,5,Arrived\nB,Container,6,Arrived", "add a row of headers"),
        ("A,Bulk,2024-05-13,x\nB,Container,TBA,Arrived\nC,Bulk,2024-05-14,x", "looks like a call"),
        (
            "Vessel,ATA\nA,2024-05-13\n\nVessel,Line,ETA,Moves\nB,X,2024-05-14,5",
            "looks like a call",
        ),
    ],
)
def test_no_call_is_lost_as_a_header_or_above_one(refusal, text, cause):
    assert cause in refusal(text, containers=5, column="arrival=#3", skip_incomplete=True)


WORDS = [
    "Container",
    "Arrived",
    "ARRIVAL",
    "Vessel",
    "Load",
    "Total",
    "Date",
    "Note",
    "ETA",
    "x",
    "",
]


@settings(max_examples=100)
@given(
    words=st.lists(
        st.lists(st.sampled_from(WORDS), min_size=2, max_size=2), min_size=1, max_size=5
    ),
    headers=st.sampled_from([("Vessel", "ETA", "Moves"), ("Navio", "Chegada", "Movimentos")]),
    order=st.permutations(range(5)),
    dated=st.booleans(),
    workload=st.booleans(),
)
def test_every_complete_row_is_a_call_whatever_words_it_holds(
    read, words, headers, order, dated, workload
):
    rows = [[*headers, "Tipo", "Estado"]]
    for i, pair in enumerate(words):
        rows.append([f"S{i}", f"2024-05-1{i} 06:00" if dated else f"{i}", f"{i + 1}00", *pair])
    text = "\n".join(",".join(row[place] for place in order) for row in rows)
    roles = ["name", "arrival", "containers"][: 2 + workload]
    flags = [f"{role}=#{order.index(place) + 1}" for place, role in enumerate(roles)]
    reading = read(text, column=flags, containers=None if workload else 5)
    assert names(reading) == [f"S{i}" for i in range(len(words))]


@pytest.mark.parametrize(
    "text",
    [
        "ship,line,berth,ETA,moves\nA,X,B1,1,5\nB,Y, INC,B2,2,6",
        "ship,ETD,ETA,moves\nA,2024-05-14,2024-05-13,5\nB, II,2024-05-15,2024-05-14,6",
        "ship,ETA,line,note,moves\nA,1,X,,5\nB,2,Y, INC,,6",
    ],
)
def test_a_split_cell_is_named_as_the_cause(read, refusal, text):
    assert "put quotes round" in refusal(text)
    assert names(read(text, skip_incomplete=True)) == ["A"]
