"""Text as people save it: any Unicode encoding or Windows-1252, and any line ending."""

import codecs
import re
from pathlib import Path

from gaco_fleet.common.text import quoted
from gaco_fleet.parsing.limits import MAX_FILE_BYTES
from gaco_fleet.parsing.source import Source

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")
_IMAGE = re.compile(rb"\x89PNG|\xff\xd8\xff|P[1-6]\s+[#\d]|BM....\0\0\0\0|II\*\0|MM\0\*", re.DOTALL)
_ARCHIVE = re.compile(rb"PK\x03\x04|\x1f\x8b")
# Signs that text is not Windows-1252: a byte that it does not define, a UTF-8 letter or dash,
# or a run of non-ASCII bytes, which is a word in a script such as Cyrillic or Chinese.
_NOT_WESTERN = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|[\xc2-\xc5][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}|[\x80-\xff]{4}"
)


def read_text(path: Path, source: Source) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise source.error(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise source.error(f"larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    if _IMAGE.match(data):
        raise source.error("this is an image; give the map's YAML file, which names it")
    if _ARCHIVE.match(data):
        raise source.error("this is a compressed file; unpack it first")
    return decode(data, source)


def decode(data: bytes, source: Source) -> str:
    encoding = _stated_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise source.error(f'no encoding "{encoding}"; save it as UTF-8', 1) from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding or _NOT_WESTERN.search(data):
            cause = f"the byte 0x{data[error.start]:02X} is not {(encoding or 'utf-8').upper()}"
            raise source.error(f"{cause} text; save it as UTF-8", line) from None
        text = data.decode("cp1252")
        letter = quoted(text[error.start])
        source.note(f"this is not UTF-8, so it is read as Windows-1252, with {letter} here", line)
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


def _stated_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    declared = _DECLARED.match(data)
    # Editors keep a declaration of UTF-8 or UTF-16 when they save in another encoding.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None
