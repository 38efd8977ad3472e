import codecs
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rspbench import InputError, read_text, read_text_and_encoding
from rspbench.files.text import MAX_BYTES

WESTERN = "ship;cost\nGöteborg Étoile;12 €\nSÃO PAULO;3\n"
KOREAN = "선명,양하\n현대 부산,12\nMSC ANNA,3\n"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "file.txt"

    def saved(data):
        path.write_bytes(data)
        return path

    return saved


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("text", "encoding", "name"),
    [
        (WESTERN + KOREAN, "utf-8", "UTF-8"),
        (KOREAN, "utf-8-sig", "UTF-8"),
        (KOREAN, "utf-16", "UTF-16"),
        (KOREAN, "utf-16-le", "UTF-16-LE"),
        (WESTERN, "utf-16-be", "UTF-16-BE"),
        (KOREAN, "utf-32", "UTF-32"),
        (WESTERN, "cp1252", "Windows-1252"),
        (KOREAN, "cp949", "CP949"),
    ],
)
def test_the_encoding_is_found(saved, text, encoding, name, line_end):
    found, used = read_text_and_encoding(saved(text.replace("\n", line_end).encode(encoding)))
    assert found == text and used.startswith(name)


def test_an_accent_inside_a_word_is_not_korean(saved):
    assert read_text(saved("GÖÇEK".encode("cp1252"))) == "GÖÇEK"


def test_another_code_page_is_refused_until_it_is_named(saved):
    text = "ship\n" + "Владивосток"
    path = saved(text.encode("cp1251"))
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        read_text(path)
    assert read_text(path, "cp1251") == text


def test_a_mark_outranks_the_named_encoding(saved):
    assert read_text(saved(codecs.BOM_UTF8 + KOREAN.encode()), "cp949") == KOREAN


@pytest.mark.parametrize("ending", [b"\x1a", b"\0\0\0"])
def test_padding_at_the_end_is_dropped(saved, ending):
    assert read_text(saved(b"a,b\r\n" + ending)) == "a,b\n"


@pytest.mark.parametrize(
    ("data", "encoding", "cause"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1", None, r"\.xls"),
        (b"%PDF-1.7", None, "PDF"),
        (b"ship,arrival\nA\0B,1\n", None, "NUL"),
        (WESTERN.encode() + b"\xff", None, "line 4: this is not UTF-8"),
        (WESTERN.encode("cp1252"), "utf-8", "line 2: this is not utf-8"),
        (b"a", "klingon", "not a known text encoding"),
        (b"a", "base64", "not a known text encoding"),
    ],
)
def test_what_is_not_such_text_is_refused(saved, data, encoding, cause):
    with pytest.raises(InputError, match=cause):
        read_text(saved(data), encoding)


def test_what_is_not_a_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_text(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="a pipe"):
        read_text(tmp_path / "pipe")


def test_an_oversized_file_is_refused_unread(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    monkeypatch.setattr("pathlib.Path.read_bytes", lambda _: pytest.fail("it was read"))
    with pytest.raises(InputError, match="the limit for a text file is 64 MB"):
        read_text(tmp_path / "huge.csv")


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(
    mark=st.sampled_from([b"", codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF32_BE]),
    data=st.binary(max_size=40),
    encoding=st.sampled_from([None, None, "utf-16", "cp949"]),
)
def test_any_bytes_end_in_clean_text_or_a_refusal(saved, mark, data, encoding):
    try:
        text = read_text(saved(mark + data), encoding)
    except InputError as error:
        assert "file.txt" in str(error)
    else:
        assert "\r" not in text and "\0" not in text and not text.startswith("\ufeff")


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("MÆRSK MC-KINNEY MØLLER|Köln Express", "cp1252"),
        ("Cabo Ortegal|Muñoz|A Coruña|Nº 2", "cp1252"),
        ("L\u2019Île de Ré|Cœur|£120|5 m³|20 °C", "cp1252"),
        ("씨스팬 광양|흥아 울산", "cp949"),
        ("은빛호", "cp949"),
        ("햇빛 꽃잎 닭섬", "cp949"),
        ("장금 상하이|남성", "cp949"),
        ("中远海运宇宙|新上海|天津", "gbk"),
        ("东方海鸥|长江号", "gbk"),
    ],
)
def test_a_guess_is_right_and_said_to_be_one(saved, capsys, names, encoding):
    text = "".join(f"{name},2024-05-13 06:00,900\n" for name in names.split("|"))
    assert read_text(saved(text.encode(encoding))) == text
    assert "is a guess" in capsys.readouterr().err
    assert read_text(saved(text.encode(encoding)), encoding) == read_text(saved(text.encode()))
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("さくら丸|東京丸", "cp932"),
        ("予定表", "cp932"),
        ("Łódź Star|Dąb Trader", "cp1250"),
        ("Капитан Афанасьев|ВЛАДИВОСТОК", "cp1251"),
        ("Πειραιάς|Αθηνά", "cp1253"),
        ("長榮海運|陽明|萬海", "cp950"),
        ("Bärbel|Étoile", "cp850"),
        ("Bärbel|Hélène", "mac_roman"),
    ],
)
def test_other_code_pages_are_not_garbled(saved, names, encoding):
    text = "".join(f"{name},2024-05-13 06:00,900\n" for name in names.split("|"))
    with pytest.raises(InputError, match="Save it as UTF-8"):
        read_text(saved(text.encode(encoding)))
