"""Seeded random orders as mills write them: least shares by length, means and caps."""

import random
from itertools import pairwise

from stemwise.formats.market.reader import market_from

# The quality classes that saw logs and pulpwood take: of the thesis's stands, and of real spruces
THESIS_GRADES = ((1, 2, 3), (1, 2, 3, 4))
SPRUCE_GRADES = ((1, 2), (1, 2, 5, 7))
_LEAST_SHARE = 2  # per cent


def _shares(rng, count):
    spare = rng.randint(60, 95) - _LEAST_SHARE * count
    marks = [0, *sorted(rng.randint(0, spare) for _ in range(count - 1)), spare]
    return [(_LEAST_SHARE + high - low) / 100 for low, high in pairwise(marks)]


def _buyer(rng, name, least_cm, price, grades):
    first, step = rng.randrange(31, 44, 3), rng.choice([3, 3, 6])
    lengths = [(first + step * n) / 10 for n in range(rng.randint(2, 6))]
    log = {
        "name": name,
        "length_m": lengths,
        "min_diameter_cm": least_cm,
        "scale": rng.choice(["top", "solid", "mid"]),
        "quality": {str(grade): 1 for grade in grades},
    }
    by_length = [rng.uniform(-0.03, 0.03) + 0.01 * n for n in range(len(lengths))]
    rows = [
        {
            "from_cm": least_cm + 6 * row,
            "prices": [round(price * (1 + 0.05 * row + own), 1) for own in by_length],
        }
        for row in range(rng.choice([1, 3, 4]))
    ]
    shares = _shares(rng, len(lengths))
    limits = [
        {"length_m": [m, m], "min_volume_share": share}
        for m, share in zip(lengths, shares, strict=True)
    ]
    if rng.random() < 0.4:
        limits.append({"min_mean_diameter_cm": least_cm + rng.randint(3, 8)})
    if rng.random() < 0.3:  # near what the shares give
        mean = sum(share for share in shares) / sum(
            s / m for s, m in zip(shares, lengths, strict=True)
        )
        limits.append({"min_mean_length_m": round(mean - 0.1, 1)})
    elif rng.random() < 0.4:
        limits.append({"max_volume_share": rng.randint(25, 60) / 100})
    return log | {"price_matrix": rows}, [{"log": name, **limit} for limit in limits]


def random_order(seed, grades=THESIS_GRADES):
    """One to three buyers. The one that takes the thickest logs pays the most."""
    rng = random.Random(f"order {seed}")
    least = sorted(rng.sample(range(14, 29, 2), rng.randint(1, 3)), reverse=True)
    logs, constraints, price = [], [], rng.randint(80, 120)
    for number, least_cm in enumerate(least, 1):
        log, limits = _buyer(rng, f"saw-{number}", least_cm, price, grades[0])
        logs.append(log)
        constraints += limits
        price *= rng.uniform(0.75, 0.95)
    pulp = {
        "name": "pulp",
        "length_m": rng.choice([[2.5], [3], [3, 4, 5]]),
        "min_diameter_cm": rng.randint(5, 8),
        "scale": "solid",
        "price": rng.randint(22, 35),
        "quality": {str(grade): 1 for grade in grades[1]},
    }
    document = {"name": f"order {seed}", "log": [*logs, pulp], "constraint": constraints}
    return market_from(document, "random order")


def largest_distributions():
    """Four log types, each with a price and a target in 30 × 12 cells."""
    rng = random.Random("largest")
    logs = [
        {
            "name": f"saw-{number}",
            "length_m": [(28 + 3 * n) / 10 for n in range(12)],
            "min_diameter_cm": 12 + 3 * number,
            "scale": "top",
            "quality": {str(number + 1): 1},
            "price_matrix": [
                {"from_cm": cm, "prices": [600 + 5 * cm + rng.randint(0, 30) for _ in range(12)]}
                for cm in range(12 + 3 * number, 42 + 3 * number)
            ],
            "distribution": [
                {"from_cm": cm, "shares": [rng.randint(0, 20) for _ in range(12)]}
                for cm in range(12 + 3 * number, 42 + 3 * number)
            ],
        }
        for number in range(4)
    ]
    pulp = {"name": "pulp", "length_m": 3, "min_diameter_cm": 6, "scale": "solid", "price": 200}
    return market_from({"log": [*logs, pulp]}, "largest distributions")
