from rspbench.cli import output


def test_a_long_table_looks_like_a_short_one(capsys, monkeypatch):
    rows = [("현대 부산", 1, 1234.5, "2024-05-13 06:00:00"), ("A\x1b[2J", None, 0.25, "")]
    printed = []
    for most in (2, 1):
        monkeypatch.setattr(output, "_MOST_RICH_ROWS", most)
        output.show(output.table(["ship", "quay\ncranes", "cost", "start"], rows, "Plan"))
        printed.append([line.rstrip() for line in capsys.readouterr().out.splitlines()])
    assert printed[0] == printed[1] and len(printed[0]) == 6
