"""A market as an Excel workbook. It holds the keys of the TOML, and gets the same checks."""
