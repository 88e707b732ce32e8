from fairbc_graphdb.search.families.table import Workbench, list_parts, measure_parts

__all__ = ["list_parts", "measure_parts", "workbench"]

workbench = Workbench
