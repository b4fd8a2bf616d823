"""However an order's folder came by its terms and files, it ends where a fresh one does."""

import random

import pytest
import stemwise

from tests.conftest import seeds
from tests.host.orders.office import as_stm, of_another_object, outcome, rebooked, thicker

STEPS = 12
EDITS = [
    ("market.toml", "price = 44", "price = 51"),
    ("market.toml", "length_m = 8.1", "length_m = 8.1\nmax_butt_diameter_cm = 45"),
    ("market.toml", "length_m = 2.5", "length_m = 2.4"),
    ("market.toml", "min_mean_diameter_cm = 28", "min_mean_diameter_cm = 27"),
    ("market.toml", 'name = "saw-small"', 'name = "small"'),
    ("market.toml", 'scale = "solid"', 'scale = "mid"'),
    ("order.toml", 'thesis:10"', 'thesis:10"\ngrades = { 2 = 3, 3 = 2 }'),
    ("order.toml", "area_ha = 0.15", "area_ha = 0.2"),
]


class Week:
    """Does what a hurried planner might, and keeps track of what should count in the end."""

    def __init__(self, office, seed):
        self.office, self.rng = office, random.Random(seed)
        self.days = [(site, file) for site in ("south", "east") for file in getattr(office, site)]
        self.given, self.mendings, self.finished, self.edits = {}, [], set(), set()

    def give(self, site, file):
        self.office.update(site, file)
        self.given[file] = site

    def hand_in(self):
        """Perhaps once more."""
        self.give(*self.rng.choice(self.days))

    def correct(self):
        """In a copy, or in the file itself."""
        site, file = self.rng.choice(self.days)
        name = self.rng.choice([f"{site}/{file.name}", f"corrected {len(self.given)}.hpr"])
        self.give(site, file)
        if name.endswith(file.name) and any("corrected" in own.name for own in self.given):
            return
        self.give(site, self.office.copy(file, self.rng.choice([thicker, rebooked]), name))

    def hand_in_as_stm(self):
        site, file = self.rng.choice(self.days)
        self.give(site, file)
        self.give(site, self.office.write(f"{len(self.given)}.stm", as_stm(file)))

    def make_a_mistake(self):
        site, file = self.rng.choice(self.days)
        other, name = {"south": "east", "east": "south"}[site], f"mistake {self.rng.random()}.hpr"
        change = self.rng.choice([of_another_object, thicker, str])
        wrong = self.office.copy(file, lambda text: f"{change(text)}<!-- {name} -->", name)
        self.office.update(self.rng.choice([site, other]), wrong)
        self.mendings.append(lambda: stemwise.move_order_file(self.office.order, wrong, None))

    def mix_up_the_sites(self):
        site, file = self.rng.choice(self.days)
        if file not in self.given:
            self.office.update({"south": "east", "east": "south"}[site], file)
            self.given[file] = site
            stemwise.move_order_file(self.office.order, file, site)

    def mend(self):
        if self.mendings:
            self.mendings.pop(self.rng.randrange(len(self.mendings)))()

    def edit(self):
        """Or undo that edit."""
        file, old, new = edit = self.rng.choice(EDITS)
        self.office.edit(file, *((new, old) if edit in self.edits else (old, new)))
        self.edits ^= {edit}
        self.office.plan()

    def finish(self):
        self.finished.add(site := self.rng.choice(["south", "east"]))
        self.office.update(site, finished=True)


@seeds(10, quick=1)
@pytest.mark.slow
def test_it_ends_where_a_fresh_folder_does(office, seed):
    week = Week(office, seed)
    steps = [
        week.hand_in, week.hand_in, week.correct, week.hand_in_as_stm, week.make_a_mistake,
        week.mix_up_the_sites, week.mend, week.edit, week.edit, week.finish,
    ]  # fmt: skip
    for _ in range(STEPS):
        week.rng.choice(steps)()
    while week.mendings:
        week.mend()
    fresh = office.fresh()
    for site in ("east", "south"):
        files = [file for file, own in week.given.items() if own == site]
        for own, given in ((office, []), (fresh, files)):
            if given or site in week.finished:
                own.update(site, given, finished=site in week.finished)
    assert week.given and outcome(office.plan()) == outcome(fresh.plan())
