from fairbc_graphdb.search.families.workbench import *  # noqa: F403
