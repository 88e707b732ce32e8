"""The ways to use fairbc: the library, the command line, the service and the page."""
