"""A stored run as one HTML page that works offline."""

from fairbc_graphdb.report.page import render

__all__ = ["render"]
