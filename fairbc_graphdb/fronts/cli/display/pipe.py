"""Windows reports a write to a closed pipe as EINVAL, where other systems raise ``BrokenPipeError``."""

import errno
import io
import os
import stat
from typing import Any


class _Pipe(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
            raise


def with_broken_pipes(stream: io.TextIOWrapper) -> io.TextIOWrapper:
    """A stream to the same pipe that raises ``BrokenPipeError``. A file or a terminal is left as it is."""
    if stream.isatty() or stat.S_ISREG(os.fstat(stream.fileno()).st_mode):
        return stream
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(
        pipe, stream.encoding, line_buffering=stream.line_buffering or stream.write_through
    )
