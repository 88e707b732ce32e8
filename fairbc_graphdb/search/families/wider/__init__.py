"""The paths by which ``answers/`` imports ``wider_quotas`` and ``workbench``."""
