"""The web server, which reaches nothing but the pages that come to it."""

import contextlib
import io
import ipaddress
import socket
import time
from collections.abc import Callable, Iterator

import viser

from impact_control.common.errors import InputError

_FRAME_TIME = 0.05  # s


class _PrivateServer(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """Refuse, since any page may ask, and viser would open a tunnel to a public relay."""


def _check_free(host: str, port: int) -> None:
    """Raise an InputError where viser would quietly take another port, or wait for ever."""
    if not 0 <= port <= 65535:
        raise InputError(f"--port {port}: expected 0 to 65535")
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        socket.create_server(address[:2], family=family).close()
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0].lower()
        remedy = "choose another with --port" if "in use" in cause else "check --host and --port"
        raise InputError(f"cannot listen on port {port} of {host}: {cause}; {remedy}") from None


@contextlib.contextmanager
def serving(host: str, port: int) -> Iterator[viser.ViserServer]:
    """Listen on an address. Port 0 is any that is free."""
    _check_free(host, port)
    with contextlib.redirect_stdout(io.StringIO()):  # Its banner.
        server = _PrivateServer(host, port, label="impact_control", verbose=False)
    try:
        if port not in (0, server.get_port()):
            raise InputError(f"port {port} has just been taken; choose another with --port")
        server.gui.configure_theme(control_width="large", show_logo=False, show_share_button=False)
        server.gui.main_panel.dock_right()
        yield server
    finally:
        with contextlib.redirect_stdout(io.StringIO()):
            server.stop()


def show(server: viser.ViserServer, draw: Callable[[], None]) -> None:
    """Say where the page is, and keep drawing it until Ctrl-C."""
    draw()
    host = server.get_host()
    if not _is_loopback(host):
        print("warning: the page has no password; whoever reaches this address can open it")
    shown = f"[{host}]" if ":" in host else host
    with contextlib.suppress(KeyboardInterrupt):
        print(f"open http://{shown}:{server.get_port()} in a browser; Ctrl-C ends", flush=True)
        while True:
            began = time.monotonic()
            draw()
            time.sleep(max(began + _FRAME_TIME - time.monotonic(), 0.0))


def _is_loopback(host: str) -> bool:
    return all(ipaddress.ip_address(own[4][0]).is_loopback for own in socket.getaddrinfo(host, 0))
