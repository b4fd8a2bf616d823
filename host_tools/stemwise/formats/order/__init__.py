"""An order's file: a market and its sites, as TOML."""
