"""One page with two homes: a file that works offline, and the front of the service.

Python writes the sentences and the data, and the scripts in ``assets/`` draw them.
"""

from fairbc_graphdb.fronts.report.page import ASSETS, file_page, live_page

__all__ = ["ASSETS", "file_page", "live_page"]
