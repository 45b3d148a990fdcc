import pytest

from gaco_fleet.errors import InputError
from gaco_fleet.parsing.source import Source
from gaco_fleet.parsing.text import decode

WESTERN = "# Größe\nnodes: {café: “dock” at 5 €}\n"


@pytest.mark.parametrize("text", [WESTERN, f'<?xml version="1.0" encoding="UTF-8"?>\n{WESTERN}'])
def test_windows_1252_is_read_with_a_note(text):
    source = Source("site")
    assert decode(text.encode("cp1252"), source) == text
    (note,) = source.notes
    assert 'read as Windows-1252, with "ö" here' in note


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_unicode_gets_no_note(encoding):
    source = Source("site")
    assert (decode(WESTERN.encode(encoding), source), source.notes) == (WESTERN, ())


@pytest.mark.parametrize(
    "data",
    [
        "a: склад".encode("cp1251"),
        "a: 仓库".encode("gbk"),
        "a: café".encode() + "\nb: café".encode("cp1252"),
        b"\xef\xbb\xbf" + "a: café".encode("cp1252"),
    ],
    ids=["Cyrillic", "Chinese", "half UTF-8", "marked as UTF-8"],
)
def test_other_encodings_are_not_taken_for_windows_1252(data):
    with pytest.raises(InputError, match="is not UTF-8 text; save it as UTF-8"):
        decode(data, Source("site"))
