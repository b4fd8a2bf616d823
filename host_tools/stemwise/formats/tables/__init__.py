"""Cells and numbers from CSV, TSV and xlsx, whatever the table is about."""
