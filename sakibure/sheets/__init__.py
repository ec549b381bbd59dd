"""Tables as people save them, apart from what their columns mean."""

from sakibure.sheets.header import Column
from sakibure.sheets.table import Progress, Table, read_table

__all__ = ["Column", "Progress", "Table", "read_table"]
