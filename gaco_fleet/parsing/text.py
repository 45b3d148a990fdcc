"""Files as people save them: any Unicode encoding, any line ending."""

import codecs
import re
from pathlib import Path

from gaco_fleet.errors import InputError
from gaco_fleet.parsing.limits import MAX_FILE_BYTES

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


def read_text(path: Path) -> str:
    data = _read_bytes(path)
    if _IMAGE.match(data):
        raise InputError(f"{path}: this is an image; give the map's YAML file, which names it")
    if _ARCHIVE.match(data):
        raise InputError(f"{path}: this is a compressed file; unpack it first")
    text = _decode(data, path).lstrip("\ufeff").rstrip("\x1a\0")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    return data


def _decode(data: bytes, path: Path) -> str:
    encoding = _encoding(data)
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f'{path}: line 1: no encoding "{encoding}"; save it as UTF-8') from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line}: the byte 0x{data[error.start]:02X} is not "
            f"{encoding.upper()} text; save the file as UTF-8"
        ) from None


def _encoding(data: bytes) -> str:
    """What the file says it is in. A code page that nothing names is never guessed."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    declared = _DECLARED.match(data)
    # A declaration that reads as ASCII is not in UTF-16, whatever it claims.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return "utf-8"
