from fairbc_graphdb.search.families.wider_quotas import *  # noqa: F403
