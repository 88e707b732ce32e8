"""The paths by which ``answers/`` imports from ``wider_quotas`` and ``table``."""
