import json
from hashlib import sha256

import pytest

from rspbench import InputError
from rspbench.reporting.folder import MANIFEST, staged_save


def save(folder, files):
    with staged_save(folder, keep="study.toml") as staging:
        for name, text in files.items():
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).write_text(text)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_a_second_save_removes_what_is_stale_and_keeps_the_users_files(tmp_path):
    save(tmp_path, {"a.csv": "1", "paper/old.tex": "1", "traces/x/y.dat": "1"})
    (tmp_path / "paper" / "mine.tex").write_text("mine")
    save(tmp_path, {"a.csv": "2"})
    assert contents(tmp_path) == {"a.csv": "2", "paper/mine.tex": "mine"}
    assert not (tmp_path / "traces").exists()


def test_a_file_that_the_user_wrote_or_edited_is_set_aside_not_lost(tmp_path, caplog):
    (tmp_path / "a.csv").write_text("theirs")
    save(tmp_path, {"a.csv": "1"})
    (tmp_path / "a.csv").write_text("edited")
    save(tmp_path, {"a.csv": "2"})
    assert contents(tmp_path) == {"a.csv": "2", "a.csv.old": "theirs", "a.csv.old1": "edited"}
    assert "kept as a.csv.old1" in caplog.text


def test_a_save_that_is_interrupted_leaves_the_earlier_one_whole(tmp_path):
    save(tmp_path, {"a.csv": "1"})
    with pytest.raises(KeyboardInterrupt), staged_save(tmp_path, keep="") as staging:
        (staging / "a.csv").write_text("half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"a.csv": "1"}


def test_a_manifest_cannot_reach_outside_its_folder(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "thesis").write_text("x")
    (tmp_path / "out" / MANIFEST).write_text(json.dumps({"../thesis": sha256(b"x").hexdigest()}))
    save(tmp_path / "out", {"a.csv": "1"})
    assert (tmp_path / "thesis").read_text() == "x"


def test_a_file_in_place_of_the_folder_is_bad_input(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="choose another folder"):
        save(tmp_path / "out", {})
