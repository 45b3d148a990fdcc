"""The tokens and the TLS certificate. Both can be replaced while the node runs."""

import ssl
from pathlib import Path

from gaco_fleet.adapters.http.options import HttpOptions
from gaco_fleet.adapters.http.tokens import Token, read_tokens
from gaco_fleet.errors import InputError


class Credentials:
    """With no `tokens`, none is needed. With no `tls`, the server speaks plain HTTP."""

    def __init__(self, options: HttpOptions) -> None:
        self._options = options
        self.tokens: tuple[Token, ...] = ()
        self.tls: ssl.SSLContext | None = None
        self._versions: dict[tuple[str, ...], object] = {}
        self.refresh()

    def refresh(self) -> None:
        """Read each file that has changed. A bad one raises InputError once, and has no effect."""
        options = self._options
        if options.token_file and self._has_changed(options.token_file):
            self.tokens = read_tokens(options.token_file)
        if options.tls_cert and self._has_changed(options.tls_cert, options.tls_key):
            self.tls = _tls_context(options.tls_cert, options.tls_key or options.tls_cert)

    def _has_changed(self, *files: str) -> bool:
        before = self._versions.get(files)
        self._versions[files] = [_version(file) for file in files if file]
        return self._versions[files] != before


def _version(file: str) -> tuple[int, int, int] | None:
    try:
        found = Path(file).expanduser().stat()
    except (OSError, RuntimeError):
        return None
    return found.st_ino, found.st_size, found.st_ctime_ns


def _tls_context(cert: str, key: str) -> ssl.SSLContext:
    def no_password() -> str:
        raise InputError("http.tls_key: has a password; the node needs a key without one")

    for parameter, file in (("tls_cert", cert), ("tls_key", key)):
        try:
            Path(file).expanduser().open("rb").close()
        except (OSError, RuntimeError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"http.{parameter}: cannot be read: {cause}") from None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(Path(cert).expanduser(), Path(key).expanduser(), no_password)
    except OSError as error:
        reason = (getattr(error, "reason", None) or "not PEM").lower().replace("_", " ")
        wanted = "need a certificate and its private key, as PEM"
        raise InputError(f"http.tls_cert and http.tls_key: {wanted} ({reason})") from None
    return context
