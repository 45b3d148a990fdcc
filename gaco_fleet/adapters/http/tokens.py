"""The tokens that clients may send, and what each allows."""

import re
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path

from gaco_fleet.errors import InputError

MAX_FILE_LENGTH = 1_000_000  # characters

_SECRET = re.compile(r"[!-~]{16,1024}")
_NAME = re.compile(r"[\w.@-]{1,64}")
_ADVICE = "16 to 1,024 ASCII characters; make one with: openssl rand -hex 24"


class Role(IntEnum):
    """Each role may also do all that the ones before it may."""

    read = 1
    task = 2
    command = 3


@dataclass(frozen=True)
class Token:
    """The name is empty if the file has one token alone, or if no token is needed."""

    name: str = ""
    role: Role = Role.command
    secret: bytes = field(default=b"", repr=False)


def read_tokens(file: str) -> tuple[Token, ...]:
    """No error repeats the file's name or any of its words, in case that is a token."""
    try:
        with Path(file).expanduser().open(encoding="utf-8-sig") as opened:
            text = opened.read(MAX_FILE_LENGTH + 1)
    except (OSError, RuntimeError, UnicodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is not a text file"
        raise _error(f"cannot be read: {cause}") from None
    if len(text) > MAX_FILE_LENGTH:
        raise _error(f"is longer than the limit of {MAX_FILE_LENGTH:,} characters")
    if _SECRET.fullmatch(text.strip()):
        return (Token(secret=text.strip().encode()),)
    tokens: dict[bytes, Token] = {}
    for number, line in enumerate(text.splitlines(), 1):
        if (words := line.split()) and not words[0].startswith("#"):
            token = _read_line(words, number)
            if tokens.setdefault(token.secret, token) is not token:
                raise _error(f"line {number}: an earlier line has the same token")
    if not tokens:
        raise _error(f"needs a token of {_ADVICE}")
    return tuple(tokens.values())


def _read_line(words: list[str], number: int) -> Token:
    if len(words) > 3 and words[3].startswith("#"):
        del words[3:]
    if len(words) not in (1, 3):
        raise _error(f"line {number}: needs one token, or three words: NAME ROLE TOKEN")
    name, role, secret = words if len(words) == 3 else ("", "command", words[0])
    if name and not _NAME.fullmatch(name):
        raise _error(f"line {number}: a name needs up to 64 letters, digits or any of . _ - @")
    if role.lower() not in Role.__members__:
        raise _error(f"line {number}: the second word needs to be read, task or command")
    if not _SECRET.fullmatch(secret):
        raise _error(f"line {number}: a token needs {_ADVICE}")
    return Token(name, Role[role.lower()], secret.encode())


def _error(cause: str) -> InputError:
    return InputError(f"http.token_file: {cause}")
