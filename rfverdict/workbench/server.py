"""Serve the workbench on this computer until it is ended, and leave no transmitter on."""

import logging
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from waitress.server import create_server

from rfverdict.jobs import StrPath
from rfverdict.model.errors import InputError, Remedy
from rfverdict.model.files import make_folder
from rfverdict.model.interruptions import before_console_closes, termination_as_ctrl_c
from rfverdict.workbench.app import create_app
from rfverdict.workbench.desk import Desk
from rfverdict.workbench.guards import HOST, MAX_UPLOAD_BYTES

USUAL_PORT = 8642  # a browser keeps unsaved edits by address, so the same one is tried first
_THREADS = 8
_POLL_S = 0.2

_log = logging.getLogger("rfverdict")


def open_workbench(
    folder: StrPath = ".", *, port: int | None = None, browser: bool = True, ready: Callable[[str], object] = print
) -> None:
    """Serve the workbench until Ctrl-C or its Quit button. Any run is then stopped.

    Args:
        folder: The folder of jobs, which is made if missing.
        port: The TCP port on 127.0.0.1. 0 takes any that is free.
        browser: Open the address in the default browser.
        ready: Called with the address, which holds the token.
    """
    make_folder(folder)
    logging.getLogger("waitress").setLevel(logging.CRITICAL)  # it complains of its socket closing at the end
    with _listening(port) as listener, termination_as_ctrl_c(), ExitStack() as handlers:
        desk = Desk(Path(folder).resolve(), listener.getsockname()[1], secrets.token_urlsafe(24))
        handlers.callback(_log.setLevel, _log.level)
        _log.setLevel(logging.ERROR)  # a command's notes would come again with each edit
        handlers.enter_context(before_console_closes(desk.close))
        server = create_server(
            create_app(desk), sockets=[listener], threads=_THREADS, max_request_body_size=2 * MAX_UPLOAD_BYTES
        )
        threading.Thread(target=server.run, name="workbench", daemon=True).start()
        address = f"http://{HOST}:{desk.port}/?token={desk.token}"
        try:
            with suppress(KeyboardInterrupt):
                ready(address)
                if browser:
                    threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
                while not desk.quitting.wait(_POLL_S):  # on Windows, a wait with no timeout is deaf to Ctrl-C
                    pass
        finally:
            desk.close()


def _listening(port: int | None) -> socket.socket:
    for candidate in (USUAL_PORT, 0) if port is None else (port,):
        try:
            return socket.create_server((HOST, candidate))
        except (OSError, OverflowError) as error:
            cause = getattr(error, "strerror", error)
    raise InputError(f"port {port} cannot be used: {cause}", remedies=[Remedy("Choose another", ("port",))])
