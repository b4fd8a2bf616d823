"""Published stands, markets, results and constants. See SOURCES.md."""

import csv
from importlib.resources import files
from typing import Any

__all__ = [
    "MARKET_SETS",
    "PRICE_SETS",
    "STANDS",
    "constants",
    "market_document",
    "published",
    "stand_csv",
]

STANDS = range(1, 24)
MARKET_SETS = range(1, 9)
PRICE_SETS = range(1, 5)


def _rows(path: str) -> list[dict[str, str]]:
    return list(csv.DictReader(files(__name__).joinpath(path).read_text("utf-8").splitlines()))


def constants(table: str) -> list[dict[str, str]]:
    """The rows of a table of a log scale or a taper curve."""
    return _rows(f"measures/{table}.csv")


def stand_csv(number: int) -> str:
    return files(__name__).joinpath(f"stands/stand-{number:02}.csv").read_text("utf-8")


def published(table: int) -> dict[tuple[str, str], float]:
    """The figures of one of the tables 4 to 12, by row and column."""
    rows = _rows(f"published/table-{table:02}.csv")
    return {(row["row"], row["column"]): float(row["value"]) for row in rows}


def market_document(market_set: int, price_set: int) -> dict[str, Any]:
    """A market with the keys of a market file."""
    terms = _rows("markets/market-sets.csv")[market_set - 1]
    logs = []
    for row in _rows("markets/log-types.csv"):
        log: dict[str, Any] = {
            "name": row["name"],
            "length_m": float(row["length_m"]),
            "min_diameter_cm": float(row["min_diameter_cm"]),
            "scale": row["scale"],
            "price": float(row[f"price_{price_set}"]),
            "quality": {q: float(row[f"factor_{q}"]) for q in "12345" if row[f"factor_{q}"]},
        }
        if row["group"]:
            search = {"min_diameter_cm": [20, 30], "step_cm": 2, "max_count": int(row["max_count"])}
            log |= {"group": row["group"], "search": search}
        if terms["export"] == "yes" or not row["group"]:
            logs.append(log)
    constraints: list[dict[str, Any]] = []
    if terms["min_mean_diameter_cm"]:
        constraints = [
            {"min_mean_diameter_cm": float(terms["min_mean_diameter_cm"])},
            {"log": "export-long", "min_volume_share": float(terms["min_long_share"])},
            {"log": "export-short", "max_volume_share": float(terms["max_short_share"])},
        ]
    return {
        "name": f"Laroze market set {market_set}, price set {price_set}",
        "currency": "USD",
        "log": logs,
        "constraint": [{"group": "export", **limits} for limits in constraints],
    }
