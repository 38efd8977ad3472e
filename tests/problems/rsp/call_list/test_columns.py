import pytest


def first(reading):
    call = reading.calls[0]
    return call.name, call.arrival, call.containers


@pytest.mark.parametrize(
    "text",
    [
        "Vessel Name,Arrival Time,Total Moves\nA,2,30",
        ",containers,ETA (local),ship\n0,30,2,A",
        "call sign,ATA,No. of containers\nA,2,30",
        "선명,입항일시,양하,적하\nA,2,10,20",
        "ship,ETA,ETB,ETD,moves,moves/h\nA,2,3,4,30,99",
        "ship,IMO,ETA,TEU,Container capacity,Containers\nA,9811000,2,8000,8000,30",
        "ship,ETA,discharge,load,moves\nA,2,10,20,30",
        "ship,ETA,load\nA,2,30",
        "Vessel,ETA,Moves,\n,,Discharge,Load\nA,2,10,20",
        "sep=;\nship;arrival (minutes);moves\nA;120;30",
    ],
)
def test_columns_are_found_by_their_usual_names(read, text):
    assert first(read(text)) == ("A", 2, 30)


@pytest.mark.parametrize(
    "text",
    [
        "ship,ETA,capacity\nA,2,8000",
        "ship,ETA,TEU\nA,2,8000",
        "ship,ETA,Container capacity\nA,2,8000",
        "ship,ETA,Vessel size (containers)\nA,2,8000",
        "ship,ETA,Capacity,\n,,TEU,Containers\nA,2,8000,5000",
    ],
)
def test_capacity_is_never_the_workload(refusal, text):
    message = refusal(text)
    assert "ship's size" in message and "--column containers=" in message
    assert "--containers 1200" in message


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("ship,ETA,ATA,moves\nA,1,2,3", ["arrival=ETA", "arrival=ATA"]),
        ("ship,ETA,ETA,moves\nA,1,2,3", ["arrival=#2", "arrival=#3"]),
        ("ship,ETA,moves,containers\nA,1,2,3", ["containers=moves", "containers=containers"]),
        ("ETA,moves,discharge,load\n1,9,2,3", ["containers=moves", "containers=discharge+load"]),
        ("vessel,ship,ETA,moves\nA,B,1,2", ["name=vessel", "name=ship"]),
        ("Date,ETA,moves\n2024-01-15,9.30,1", ["arrival=ETA", "arrival=Date+ETA"]),
        ("Date,ETA,moves\n2024-01-15,1430,1", ["arrival=ETA", "arrival=Date+ETA"]),
    ],
)
def test_two_candidates_are_refused_with_flags_that_settle_them(read, refusal, text, flags):
    message = refusal(text)
    assert all(repr(header) in message for header in text.split("\n")[0].split(","))
    assert all(flag in message for flag in flags)
    assert len({first(read(text, column=[flag])) for flag in flags}) == 2


def test_unknown_headers_are_listed_and_can_be_named(read, refusal):
    text = "Plan\nSchiff;Tag;Uhr;Löschen;Laden+Umstau\nA;15.01.2024;10:30;10;20"
    message = refusal(text)
    assert "--column arrival=HEADER" in message and "'Löschen'" in message
    flags = ["name=schiff", "arrival=Tag+Uhr", "containers=Löschen+Laden+Umstau"]
    reading = read(text, column=flags)
    assert first(reading) == ("A", 0, 30) and str(reading.origin) == "2024-01-15 10:30:00"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"column": ["arrival=ETAA"]}, "Did you mean 'ETA'?"),
        ({"column": ["arival=ETA"]}, "Did you mean 'arrival'?"),
        ({"column": ["ETA"]}, "names no header"),
        ({"column": ["name=ship", "name=ETA"]}, "given twice"),
        ({"column": ["containers=ETA"]}, "both arrival and workload"),
        ({"column": ["containers=moves+moves"]}, "names a column twice"),
        ({"column": ["containers=moves"], "containers": 5}, "both give the workload"),
    ],
)
def test_a_wrong_flag_is_explained(refusal, options, cause):
    assert cause in refusal("ship,ETA,moves\nA,1,2", **options)


def test_a_lone_load_is_not_the_workload_beside_what_may_be_the_discharge(refusal):
    assert "no workload column" in refusal("ship,ETA,off,load\nA,1,500,400")
