"""The service: a second front on the library, which keeps its graphs in memory and answers over HTTP and Cypher.

Only ``settings`` can be imported without the extra ``serve``.
"""

import logging

log = logging.getLogger(__name__)
