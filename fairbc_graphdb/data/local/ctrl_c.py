"""A script for Windows that presses Ctrl-C in the console of a process, at which Neo4j shuts down in order.

Only a process that is attached to that console can do so, and it has to leave its own for it.
"""

import ctypes
import sys

_CTRL_C_EVENT = 0
_ALL_IN_THE_CONSOLE = 0


def press(pid: int) -> bool:
    if sys.platform != "win32":
        return False
    kernel = ctypes.WinDLL("kernel32")
    kernel.FreeConsole()
    return bool(
        kernel.AttachConsole(pid)
        and kernel.SetConsoleCtrlHandler(None, True)  # This process ignores it.
        and kernel.GenerateConsoleCtrlEvent(_CTRL_C_EVENT, _ALL_IN_THE_CONSOLE)
    )


if __name__ == "__main__":
    sys.exit(0 if press(int(sys.argv[1])) else 1)
