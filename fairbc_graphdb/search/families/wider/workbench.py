from fairbc_graphdb.search.families.table import Workbench

workbench = Workbench
