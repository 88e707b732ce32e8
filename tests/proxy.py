"""A TCP proxy on loopback that cuts Bolt connections at a commit."""

import socket
import threading
from contextlib import suppress

LOOPBACK = "127.0.0.1"
COMMIT = b"\x00\x02\xb0\x12\x00\x00"


class Proxy:
    """Forwards to a port on loopback. After ``cut_next_commit``, the next commit loses its connection."""

    def __init__(self, port):
        self._target = (LOOPBACK, port)
        self._listener = socket.create_server((LOOPBACK, 0))
        self.uri = f"bolt://{LOOPBACK}:{self._listener.getsockname()[1]}"
        self.cuts = 0
        self._plan = None
        self._down = False
        threading.Thread(target=self._accept, daemon=True).start()

    def cut_next_commit(self, *, deliver, stay_down=False):
        """With ``deliver``, the server commits and only its answer is lost."""
        self._plan = deliver, stay_down

    def __enter__(self):
        return self

    def __exit__(self, *error):
        _close(self._listener)

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                if self._down:
                    _close(client)
                    continue
                server, muted = socket.create_connection(self._target), threading.Event()
                for pump in (self._requests, self._answers):
                    threading.Thread(target=pump, args=(client, server, muted), daemon=True).start()

    def _requests(self, client, server, muted):
        with suppress(OSError):
            while data := client.recv(1 << 16):
                if self._plan and data == COMMIT:
                    (deliver, self._down), self._plan = self._plan, None
                    self.cuts += 1
                    if not deliver:
                        break
                    muted.set()
                server.sendall(data)
        _close(client, server)

    def _answers(self, client, server, muted):
        with suppress(OSError):
            while (data := server.recv(1 << 16)) and not muted.is_set():
                client.sendall(data)
        _close(client, server)


def _close(*sockets):
    for each in sockets:
        with suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)
        each.close()
