"""One page with two homes: a file that works offline, and the front of the service.

Python writes the sentences and the data, and the scripts in ``assets/`` draw them.
"""
