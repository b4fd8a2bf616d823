"""A bit flipped at each place in a store: each log must be pulled or counted as missing."""

from pathlib import Path
from tempfile import TemporaryDirectory

import stemwise

from tests.bit_flips import flips, restart_and_pull, small_store

from .measure import Figure, on_all_cores

KINDS = ("open stem", "full", "format 1")


def sweep(kind):
    with TemporaryDirectory() as folder:
        store = small_store(stemwise.plan("thesis:20", "thesis:m6p1"), Path(folder, "store"), kind)
        pulled, whole = restart_and_pull(store)
        cut = len(whole) + pulled.missing_logs
        tried = unaccounted = most_lost = 0
        for _ in flips(store, every_byte=True):
            pulled, rows = restart_and_pull(store)
            tried += 1
            unaccounted += len(rows) + pulled.missing_logs != cut
            most_lost = max(most_lost, len(whole) - len(rows))
    return tried, unaccounted, most_lost


def figures():
    tried, unaccounted, most_lost = zip(*on_all_cores(sweep, KINDS), strict=True)
    yield Figure("bits flipped, in three stores", sum(tried))
    yield Figure("after which pulled and missing logs do not add up", sum(unaccounted), at_most=0)
    yield Figure("the most logs that one bit cost", max(most_lost), at_most=1)
