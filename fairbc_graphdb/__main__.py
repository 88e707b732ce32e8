"""``python -m fairbc_graphdb`` is the ``fairbc`` command."""

from fairbc_graphdb.cli.main import main

if __name__ == "__main__":
    main()
