import pytest

from rspbench import InputError, read_document


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.toml", "seed = 1\nruns\xa0= 2", "a no-break space"),
        ("a.toml", "name = \u201cplan\u201d", "a left double quotation mark"),
        ("a.json", '{\n"berths":\u200b2}', "a zero width space"),
        ("a.toml", "runs = ", "Correct the syntax"),
    ],
)
def test_a_character_that_is_hard_to_see_is_named(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_document(tmp_path / name)


def test_a_study_file_says_when_its_encoding_is_a_guess(tmp_path, capsys):
    (tmp_path / "a.toml").write_text('name = "Göteborg"', encoding="cp1252")
    assert read_document(tmp_path / "a.toml") == {"name": "Göteborg"}
    assert "a guess: Windows-1252, which gives 'Göteborg'" in capsys.readouterr().err
