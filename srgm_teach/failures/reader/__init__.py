"""Failure data from a user's file: CSV, TSV, plain text, xlsx or a DataFrame."""

from srgm_teach.failures.reader.api import TablePreview, preview_table, read_failures
from srgm_teach.failures.reader.error import ReadError

__all__ = ["ReadError", "TablePreview", "preview_table", "read_failures"]
