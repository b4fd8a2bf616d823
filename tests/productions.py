"""Markets and jobs that are written down log by log, with no solver or controller."""

import numpy as np
from stemwise.formats.market.reader import market_from
from stemwise.model.logs import Logs
from stemwise.model.trees.stems import Stem
from stemwise.production.job import JobTerms, ProducedStem, Production

SAW = {"name": "saw", "length_m": [4, 5, 6], "min_diameter_cm": 14, "scale": "top", "price": 90}
PULP = {"name": "pulp", "length_m": 3, "min_diameter_cm": 6, "scale": "solid", "price": 30}
STEM = Stem(np.linspace(400, 60, 250).astype(np.int16), ((0, 1),))


def saw_market(*constraints, saw=None, **keys):
    document = {"log": [SAW | (saw or {}), PULP], "constraint": list(constraints), **keys}
    return market_from(document, "m.toml")


def production_of(market, stems, strategy="priced", forecast=None, **fields):
    """Each stem is a list of logs: a type, a length class, a top and m³."""
    rows = []
    for place, logs in enumerate(stems):
        start = 0
        for kind, cm, mm, m3 in logs:
            value = m3 * market.logs[kind].top_price
            rows.append((place, kind, start, start + cm, cm, mm, mm, mm, 1, round(m3 * 1e5), value))
            start += cm
    produced = tuple(ProducedStem(place + 1, STEM) for place in range(len(stems)))
    order = JobTerms(market, strategy, (), forecast)
    return Production(market.name, order, produced, Logs.from_rows(rows), **fields)
