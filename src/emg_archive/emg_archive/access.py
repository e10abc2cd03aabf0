"""Who may upload, and who may read."""

from collections.abc import Mapping
from dataclasses import dataclass

from emg_signal.errors import InputError
from emg_signal.serving import has_token, is_our_host, is_same_origin

MIN_TOKEN_LENGTH = 8


def check_token(token: str) -> None:
    if token and not (token.isascii() and token.isprintable() and " " not in token):
        raise InputError("the token must be of printable ASCII, without spaces")


@dataclass(frozen=True)
class Access:
    on_loopback: bool = True
    token: str = ""
    open_uploads: bool = False

    def __post_init__(self) -> None:
        check_token(self.token)
        if 0 < len(self.token) < MIN_TOKEN_LENGTH:
            raise InputError(f"the token must have {MIN_TOKEN_LENGTH} characters or more")
        if not (self.on_loopback or self.token or self.open_uploads):
            raise InputError(
                "other computers could reach this address; set EMG_ARCHIVE_TOKEN, or for stock "
                "loggers pass --open-uploads"
            )

    def refusal(self, headers: Mapping[str, str], is_upload: bool) -> tuple[int, str] | None:
        """The status and the reason."""
        host = headers.get("host", "")
        if self.token and has_token(headers.get("authorization", ""), self.token):
            return None
        if not is_same_origin(headers.get("origin"), host):
            return 403, "the Origin is another site"
        if is_upload and self.open_uploads:
            return None
        if self.token:
            return 401, "this needs the token, as Authorization: Bearer TOKEN"
        if not self.on_loopback:
            return 403, "only uploads are open; to read, start the archive with a token"
        return None if is_our_host(host, True) else (403, "the Host is not this computer")
