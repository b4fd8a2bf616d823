"""The machine file: one head's geometry and calibration, as TOML."""
