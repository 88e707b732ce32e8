"""Fair bicliques in attributed bipartite graphs. ``__init__.pyi`` lists the names of the public Python API."""

import lazy_loader

__version__ = "0.4.0"

# Each is imported on first use, so that the command line starts without Numba, pandas and the driver.
__getattr__, _, _names = lazy_loader.attach_stub(__name__, __file__)
# LocalServer and ServerStatus are public too. They need the extra 'local', so `import *` leaves them out.
__all__ = [name for name in _names if name not in ("LocalServer", "ServerStatus")]


def __dir__() -> list[str]:
    return __all__
