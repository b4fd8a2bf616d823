"""Results as an Excel workbook. Each function gives its bytes, and writes nothing."""
