"""The plain shapes in which results are stored."""

from typing import Any, TypeAlias

Columns: TypeAlias = dict[str, list[Any]]
Record: TypeAlias = dict[str, Any]  # one row of a table, such as a run's results
