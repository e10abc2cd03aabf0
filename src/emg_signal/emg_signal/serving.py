"""What the stack's servers share: their socket, and whom they trust."""

import errno
import hmac
import ipaddress
import socket
from urllib.parse import urlsplit

from emg_signal.errors import InputError

LOOPBACK = "127.0.0.1"


def listen_on(address: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        listener = socket.create_server((address, port), family=family, backlog=512)
    except (OSError, OverflowError, TypeError) as error:
        number = getattr(error, "errno", None)
        if number == errno.EADDRINUSE:
            raise InputError(
                f"port {port} is in use; choose another, or 0 for a free one"
            ) from None
        reason = "only root may" if number == errno.EACCES else "name an address of this computer"
        raise InputError(f"cannot listen on {address!r}, port {port}; {reason}") from None
    # Connections inherit it. Without it, each answer waits 40 ms between its head and its body.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def is_loopback(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def url_of(listener: socket.socket, scheme: str = "http") -> str:
    address, port = listener.getsockname()[:2]
    if ipaddress.ip_address(address).is_unspecified:
        address = socket.gethostname()
    return f"{scheme}://{f'[{address}]' if ':' in address else address}:{port}"


def is_our_host(header: str, on_loopback: bool) -> bool:
    """A hostile page can point a name of its own at this computer, but not an IP address."""
    try:
        host = urlsplit(f"//{header}").hostname or ""
        ours = socket.gethostname().lower()
        if host == "localhost" or (not on_loopback and host in (ours, f"{ours}.local")):
            return True
        return ipaddress.ip_address(host).is_loopback or not on_loopback
    except ValueError:
        return False


def is_same_origin(origin: str | None, host: str) -> bool:
    """Only browsers send an origin."""
    return origin in (None, f"http://{host}", f"https://{host}")


def has_token(authorization: str, token: str) -> bool:
    scheme, _, given = authorization.partition(" ")
    return scheme.lower() == "bearer" and hmac.compare_digest(given.encode(), token.encode())
