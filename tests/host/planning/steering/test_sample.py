"""The stratified sample stands for its stand."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import stemwise
from stemwise.model.trees.stand import Inventory, Stand, StemClass
from stemwise.model.trees.taper_curves import Taper
from stemwise.model.trees.variation import Variation, draw_stems
from stemwise.planning.steering.sample import stratified_sample


def trees_by(stand, key):
    trees = Counter()
    for stem, weight in zip(stand.stems, stand.weights, strict=True):
        trees[key(stem)] += weight
    return dict(trees)


@pytest.fixture(scope="module")
def tree_list():
    rng = np.random.default_rng(0)
    sizes = rng.gamma(9, 3.5, 3000) + 8
    trees = [
        StemClass(cm, 12 + cm / 3 + rng.normal(), int(rng.integers(1, 4)), 900 / cm**2, "pine")
        for cm in sizes.tolist()
    ]
    rare = StemClass(15, 14, 1, 0.01, "birch")
    return Stand.from_inventory("list", Inventory((*trees, rare), Taper(), 0))


def test_each_class_keeps_its_trees_however_few():
    classes = StemClass(30, 25, 1, 500), StemClass(12, 12, 2, 0.01), StemClass(50, 30, 3, 0)
    sample = stratified_sample(Stand.from_inventory("", Inventory(classes, Taper(), 2)), 100)
    assert trees_by(sample, lambda stem: stem.qualities[0][1]) == pytest.approx({1: 500, 2: 0.01})


def test_a_class_varies_as_its_random_stems_do():
    stand = Stand.from_inventory("", Inventory((StemClass(30, 25, 1, 500),), Taper(), 4))
    even, drawn = (
        np.array([(stem.dbh_mm, stem.length_cm, stem.diameters_mm[150]) for stem in stems])
        for stems in (stratified_sample(stand, 300).stems, draw_stems(stand, 5000, 0, Variation()))
    )
    assert even.mean(axis=0) == pytest.approx(drawn.mean(axis=0), rel=0.005)
    assert even.std(axis=0) == pytest.approx(drawn.std(axis=0), rel=0.05)


@pytest.mark.parametrize("offset", [0, 0.25, 0.5, 0.75])
def test_any_offset_gives_the_volume_of_a_far_larger_sample(offset):
    stand = stemwise.read_stand("thesis:7")
    small, large = stratified_sample(stand, 300, offset), stratified_sample(stand, 3000)
    assert small.volume_m3 == pytest.approx(large.volume_m3, rel=0.003)


@pytest.mark.parametrize("measured", [False, True])
def test_a_long_list_is_thinned_by_species_quality_and_size(tree_list, measured):
    stand = replace(tree_list, inventory=None) if measured else tree_list
    sample = stratified_sample(stand, 300)
    assert len(sample.stems) <= 310
    assert sample.volume_m3 == pytest.approx(stand.volume_m3, rel=0.01)
    for key, within in ((lambda stem: stem.species, 1e-9), (lambda stem: stem.qualities, 0.03)):
        assert trees_by(sample, key) == pytest.approx(trees_by(stand, key), rel=within)
