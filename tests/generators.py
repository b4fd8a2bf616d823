"""Seeded random markets, stems and rule-sets."""

import random

import numpy as np
from stemwise.bucking.priority_list import buck_by_rules
from stemwise.formats.market.reader import market_from
from stemwise.model.markets.rules import Rule
from stemwise.model.plan import Patterns, Plan
from stemwise.model.trees.stand import Inventory, Stand, StemClass
from stemwise.model.trees.stems import Stem
from stemwise.model.trees.taper_curves import Taper
from stemwise.model.trees.variation import Variation, draw_stems
from stemwise_head.bucking.scales import JAS, SCALES

SPECIES = [
    {"name": "fir", "bark": "zacco", "bark_constant_mm": 4.55, "bark_factor": 0.0312},
    {"name": "spruce", "bark": "skogforsk-spruce"},
    {"name": "pine", "bark": "skogforsk-pine", "latitude": 60},
]
BARK_TABLES = [
    {
        "name": "fir",
        "bark": "by-diameter",
        "bark_table": [
            {"from_cm": cm, "bark_mm": mm} for cm, mm in ((8, 10), (20, 20), (38, 30.5))
        ],
    },
    {
        "name": "spruce",
        "bark": "by-dbh-and-height",
        "dbh_height_m": 1.3,
        "bark_heights_m": [0, 2.55, 9],
        "bark_table": [
            {"from_cm": 15, "bark_mm": [14, 9, 6]},
            {"from_cm": 30, "bark_mm": [25, 18.4, 11]},
            {"from_cm": 45, "bark_mm": [40, 22, 15]},
        ],
    },
    SPECIES[2],
]


def varied(plan, count, seed=1, **variation):
    return draw_stems(plan.stand, count, seed, Variation(**variation))


def _log(rng, number, rich, search):
    length = rng.randrange(25, 90) / 10
    log = {
        "name": f"log-{number}",
        "length_m": length,
        "min_diameter_cm": rng.randrange(12, 26),
        "scale": rng.choice(SCALES[: JAS + 1])[0],
        "price": rng.randrange(300, 700) / 10,
        "cost_per_log": rng.choice([0, 0, 0.4]),
        "quality": {str(q): rng.choice([1.0, 0.95, 0.9]) for q in range(1, rng.randint(2, 4))},
    }
    if search:
        low = log["min_diameter_cm"]
        log["search"] = {"min_diameter_cm": [low, low + 4], "step_cm": 4, "max_count": 2}
    if rich:
        log["length_m"] = [
            round(length + 0.3 * i, 1) for i in range(rng.randint(1, 2 if search else 4))
        ]
        log["window_cm"] = rng.choice([[-5, 5], [3, 6], [0, 7], [1, 3]])
        log["top_position_cm"] = rng.choice([0, 10])
        log["under_bark"], log["volume_under_bark"] = rng.random() < 0.5, rng.random() < 0.5
        log["volume_length"] = rng.choice(["class", "cut", "cut-dm"])
        if rng.random() < 0.4:
            log["max_diameter_cm"], log["max_butt_diameter_cm"] = rng.randrange(31, 45), 52
        if rng.random() < 0.3:
            log["species"] = rng.sample([row["name"] for row in SPECIES], 2)
        if rng.random() < 0.5:
            price = log.pop("price")
            log["price_matrix"] = [
                {
                    "from_cm": low,
                    "prices": [
                        "x"
                        if low > 10 and rng.random() < 0.2
                        else round(price + rng.randrange(9), 1)
                        for _ in log["length_m"]
                    ],
                }
                for low in (10, 22, 30)
            ]
    return log


def random_market(seed, rich=False, search=False, german=False):
    """With `rich`, it uses everything that Nordic mills do; with `german` too, what others add."""
    rng = random.Random(seed)
    logs = [_log(rng, number, rich, search and number < 2) for number in range(rng.randint(2, 4))]
    for log in logs[:2]:
        log["group"] = "buyer"
    if rng.random() < 0.8:
        pulp = {
            "name": "pulp",
            "length_m": 2.5,
            "min_diameter_cm": 7,
            "scale": "solid",
            "price": 20,
        }
        logs.append(pulp | ({"max_butt_diameter_cm": 50} if rich else {}))
    options = [
        {"min_mean_diameter_cm": rng.randrange(22, 32)},
        {"max_mean_diameter_cm": rng.randrange(26, 36)},
        {"min_mean_length_m": rng.randrange(35, 60) / 10},
        {"max_mean_length_m": rng.randrange(45, 70) / 10},
        {"log": "log-0", "min_volume_share": rng.randrange(2, 8) / 10},
        {"log": "log-0", "max_volume_share": rng.randrange(3, 9) / 10},
        {"min_volume_m3_per_ha": rng.randrange(10, 120)},
        {"max_volume_m3_per_ha": rng.randrange(60, 200)},
    ]
    constraints = [{"group": "buyer", **limit} for limit in rng.sample(options, rng.randint(1, 3))]
    document = {"log": logs, "constraint": constraints, "species": SPECIES if rich else []}
    if german:
        document["species"] = BARK_TABLES
        for log in logs:
            if log is logs[0] or rng.random() < 0.6:
                log["classes_by"] = "mid"
                if "price_matrix" in log:
                    log["price_matrix"][0]["from_cm"] = rng.choice([10, 19, 21])
    return market_from(document, f"random market {seed}")


def random_stand(seed, classes=8, species="fir"):
    rng = random.Random(seed)
    dbhs = [rng.randrange(18, 56, 2) for _ in range(classes)]
    rows = [
        StemClass(d, 16 + d * 0.4, rng.randint(1, 3), rng.randint(5, 60), species) for d in dbhs
    ]
    return Stand.from_inventory(f"random stand {seed}", Inventory(tuple(rows), Taper(), 2))


def rough_stems(seed, count):
    """Stems like measured ones: stepped profiles, cut-off tops, and changes of quality."""
    rng = np.random.default_rng(seed)
    stems = []
    for _ in range(count):
        size = rng.integers(5, 300)
        steps = rng.integers(0, 14, size) * (rng.random(size) < 0.2)
        diameters = rng.integers(120, 620) - np.cumsum(steps)
        diameters = diameters[diameters > 30].astype(np.int16)
        samples = sorted({0, *rng.integers(0, len(diameters) - 1, rng.integers(0, 4)).tolist()})
        classes = np.cumsum(rng.integers(1, 4, len(samples))) % 4 + 1
        species = SPECIES[rng.integers(3)]["name"]
        stems.append(Stem(diameters, tuple(zip(samples, classes.tolist(), strict=True)), species))
    return stems


def random_rules(seed, market):
    rng = random.Random(seed)
    return tuple(
        Rule(
            kind.min_top_mm + rng.choice([0, 0, 20, 45]),
            tuple(q for q in kind.qualities if q == kind.qualities[0] or rng.random() < 0.8),
            rng.choice([None, None, 0, 1, 2]),
            tuple(sorted(rng.randrange(len(kind.lengths_cm)) for _ in range(2))),
        )
        for kind in market.logs
    )


def plan_of(stems, market, rules):
    stand = Stand.from_stems("stems", stems, area_ha=1)
    patterns = Patterns.one_each(stand, buck_by_rules(stems, market, rules))
    none = (0.0,) * len(market.constraints)
    return Plan(stand, market, "given", patterns, rules, False, None, none, none)


def rows_of(logs):
    columns = ("stem", "kind", "start_cm", "end_cm", "top_mm", "scaled_mm", "quality", "volume_cl")
    return np.array([getattr(logs, name) for name in columns]).T.tolist()
