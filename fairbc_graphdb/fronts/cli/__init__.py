"""The ``fairbc`` command: it parses, calls the library and prints.

Modules here import NumPy, pandas, Numba and the Neo4j driver only inside functions, so that ``--help`` is
instant and each command loads only what it uses.
"""
