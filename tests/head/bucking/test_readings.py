"""Readings are weighed: outliers, noise, and a butt that the sensor never saw."""

from array import array

import numpy as np
import pytest
import stemwise_sim.harvester
from stemwise.model.trees.stems import settle
from stemwise_head.bucking.loops import GAP_END
from stemwise_head.bucking.readings import BUTT_SWELL, SWELL_ONE
from stemwise_head.bucking.stem import Stem
from stemwise_sim.faults import Faults

from tests.butt_function import butt_ratio
from tests.direct import run_job
from tests.generators import rough_stems, varied


def held(readings, size=64):
    stem = Stem()
    for first in range(0, len(readings), size):
        piece = array("i", readings[first : first + size])
        stem.add(first, piece, len(piece))
    return stem


@pytest.mark.parametrize(
    ("readings", "settled"),
    [
        ([300, 299, 360, 297], [300, 299, 298, 297]),  # a branch
        ([300, 299, 360, 370, 296], [300, 299, 298, 297, 296]),
        ([300, 0, 0, 297], [300, 299, 298, 297]),
        ([300, 299, 225, 297], [300, 299, 298, 297]),
        ([300, 299, 225, 224, 296], [300, 299, 298, 297, 296]),
        ([300, 299, 291, 297, 296], [300, 299, 298, 297, 296]),  # believed, and taken back
        ([225, 298, 296], [300, 298, 296]),  # at the butt
        ([400, 298, 296, 294], [300, 298, 296, 294]),
        ([300, 299, 200, 199, 198], [300, 299, 200, 199, 198]),  # a fork
        ([300, 299, 200, 199], [300, 299]),  # or not: it waits
        ([300, 298, 300, 297], [300, 299, 299, 297]),  # noise
        ([300, 299, 0], [300, 299]),
        ([*range(310, 300, -1), *[340] * 6], [*range(310, 300, -1), 301]),  # a swelling
    ],
)
def test_readings_are_settled_the_same_in_any_pieces(readings, settled):
    assert [list(held(readings, size).diameters_mm()) for size in (1, 2, 64)] == [settled] * 3


@pytest.mark.parametrize(("below", "lost", "gap"), [(1, 5, 0), (1, 6, 7), (0, 20, 0), (0, 21, 21)])
def test_only_so_many_lost_readings_are_bridged(below, lost, gap):
    stem = held([300] * below + [0] * lost + [290])
    assert (stem.cells[GAP_END], len(stem.diameters_mm())) == (gap, below + lost + 1)


@pytest.mark.parametrize("seed", range(5))
def test_any_readings_give_a_falling_profile_in_any_pieces(seed):
    rng = np.random.default_rng(seed)
    for _ in range(60):
        true = np.linspace(rng.integers(100, 1900), 20, rng.integers(1, 200))
        odd = rng.choice([0, 0.3, 0.9, 1.1, 2, 1], len(true), p=[0.04] * 5 + [0.8])
        readings = np.clip(true * odd + rng.normal(0, seed, len(true)) * odd, 0, 2000).astype(int)
        profiles = [list(held(readings.tolist(), size).diameters_mm()) for size in (1, 7, 64)]
        assert profiles[0] == profiles[1] == profiles[2] == sorted(profiles[0], reverse=True)
        assert all(0 < mm <= 2000 for mm in profiles[0])


def test_clean_readings_are_taken_as_they_are():
    for stem in rough_stems(3, 100):
        own = held(stem.diameters_mm.tolist())
        own.readings.weigh(len(stem.diameters_mm), True)
        assert list(own.diameters_mm()) == stem.diameters_mm.tolist()


def test_noise_does_not_drag_the_profile_down(plan):
    rng, errors = np.random.default_rng(0), []
    for stem in varied(plan, 30):
        true = stem.diameters_mm[:150]
        errors += list(settle(np.rint(true + rng.normal(0, 3, len(true))))[:140] - true[:140])
    assert abs(np.mean(errors)) < 0.2 and np.std(errors) < 2


@pytest.mark.parametrize("times", [0.75, 0.96, 0.4, 1.4])
def test_an_outlier_where_a_cut_is_decided_changes_none(plan, times, monkeypatch):
    stems = varied(plan, 8)
    clean = [stem.cuts for stem in run_job(plan, stems, "priced")[1]]
    for place in (lambda cuts: 0, lambda cuts: 25, lambda cuts: cuts[0].end_cm // 10):
        samples = iter(map(place, clean))

        def sense(tree, *_, samples=samples):
            readings, sample = list(tree.diameters_mm), next(samples)
            readings[sample] = round(readings[sample] * times)
            return readings

        monkeypatch.setattr(stemwise_sim.harvester, "sense", sense)
        assert [stem.cuts for stem in run_job(plan, stems, "priced")[1]] == clean


def test_a_butt_that_was_not_measured_costs_next_to_nothing(plan):
    stems = varied(plan, 30)
    whole, blind = (run_job(plan, stems, faults=Faults(butt=cm))[0] for cm in (0, 60))
    assert blind.reasons.keys() == {"advised"}
    assert blind.mix.value == pytest.approx(whole.mix.value, rel=0.005)


@pytest.mark.parametrize("species", ["pine", "spruce"])
@pytest.mark.parametrize("dbh_cm", [15, 25, 40])
def test_the_controllers_butt_is_near_poikelas(species, dbh_cm):
    for sample, swell in enumerate(BUTT_SWELL):
        ratio = butt_ratio(species, dbh_cm, sample / 10)
        assert 1 + swell / SWELL_ONE == pytest.approx(ratio, rel=0.04)


@pytest.mark.parametrize(
    ("species", "ratios"), [("pine", (1.386, 1.293, 1.108)), ("spruce", (1.329, 1.273, 1.090))]
)
def test_poikelas_published_values(species, ratios):
    found = [butt_ratio(species, *place) for place in ((8, 0), (30, 0), (30, 0.5))]
    assert found == pytest.approx(ratios, abs=0.0005)
