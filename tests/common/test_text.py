import pytest

from gn_graphdb.common.text import read_text
from gn_graphdb.errors import InputError
from tests.connectors.files.reading import read, refusal

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_read_text(encoding, end, tmp_path, caplog):
    path = tmp_path / "jobs.toml"
    path.write_bytes(f'[jobs]{end}name = "Zoë’s €"{end}'.encode(encoding))
    assert read_text(path) == '[jobs]\nname = "Zoë’s €"\n'
    assert ("Windows-1252" in caplog.text) == (encoding == "cp1252")


def test_read_text_names_the_file_and_line(tmp_path):
    path = tmp_path / "jobs.toml"
    with pytest.raises(InputError, match=r"Cannot read .*jobs\.toml"):
        read_text(path)
    path.write_bytes("a\r\nПривет".encode("cp1251"))
    with pytest.raises(InputError, match=r"jobs\.toml, line 2: .* Save the file as UTF-8"):
        read_text(path)


@pytest.mark.parametrize(
    ("key", "encoding"),
    [("Иван", "cp1251"), ("Wałęsa", "cp1250"), ("東京都", "shift_jis"), ("René", "mac_roman")],
)
def test_other_code_pages_are_refused_until_named(key, encoding):
    data = f"source,target\nann,bob\n{key},bob\n".encode(encoding)
    message = refusal(data)
    assert "line 3" in message
    assert "--encoding" in message
    assert key in read(data, encoding=encoding).graph.keys


def test_a_code_page_may_first_show_late_in_the_file():
    data = ("source,target\n" + "ann,bob\n" * 20_000 + "Conceição,José").encode("cp1252")
    assert read(data).graph.keys == ["Conceição", "José", "ann", "bob"]


def test_two_encodings_in_one_file_are_refused():
    data = "source,target\nZoë,bob\n".encode() + "Zoë,cy\n".encode("cp1252")
    assert "line 3: The byte 0xEB is not UTF-8" in refusal(data)


def test_a_stray_byte_does_not_turn_utf8_into_a_code_page():
    assert "reads 'Ã©'" in refusal(b"source,target\nZo\xeb,bob\n" + "José,bob\n".encode())


def test_utf16_cut_in_half_a_character():
    assert "line 2" in refusal("source,target\nann,bob".encode("utf-16")[:-1])


@pytest.mark.parametrize(("saved", "told"), [("utf-8-sig", "utf-8"), ("utf-16-le", "utf-16")])
def test_a_named_encoding_needs_no_word_on_marks(saved, told):
    assert read("1,2\n2,3\n".encode(saved), encoding=told).graph.keys == ["1", "2", "3"]
