"""Ranges of diameters, shares by number, a job's volume, butt logs and distributions."""

import numpy as np
import pytest
import stemwise
from stemwise.formats.market.reader import market_from
from stemwise.formats.market.writer import market_toml
from stemwise.model.logs import Logs
from stemwise.model.mix import Mix
from stemwise.planning.warnings import tight_limits

SAW = {"name": "saw", "length_m": [4, 5], "min_diameter_cm": 14, "scale": "top", "price": 90}
PULP = {"name": "pulp", "length_m": 3, "min_diameter_cm": 6, "scale": "solid", "price": 30}
TARGET = [{"from_cm": 14, "shares": [10, 30]}, {"from_cm": 25, "shares": [0, 0]}]


def market(*constraints, **saw):
    return market_from({"log": [SAW | saw, PULP], "constraint": list(constraints)}, "m.toml")


def logs(*rows):
    """Each is a type, a length class, a top and m³."""
    return Logs.from_rows([(0, k, 0, cm, cm, mm, mm, mm, 1, m3 * 1e5, 0) for k, cm, mm, m3 in rows])


CUT = logs((0, 400, 200, 1), (0, 500, 249, 2), (0, 400, 250, 5), (1, 300, 100, 2))


@pytest.mark.parametrize(
    ("keys", "label", "actual"),
    [
        (
            {"log": "saw", "diameter_cm": [25, 200], "min_volume_share": 0.5},
            "saw with tops from 25 cm: share of saw",
            5 / 8,
        ),
        (
            {"log": "saw", "length_m": [4, 4], "diameter_cm": [0, 24.9], "max_volume_share": 1},
            "saw of 4 to 4 m with tops of 0 to 24.9 cm: share of saw",
            1 / 8,
        ),
        (
            {
                "log": "saw",
                "length_m": [4, 4],
                "within_diameter_cm": [14, 24.9],
                "min_volume_share": 0,
            },
            "saw of 4 to 4 m: share of saw with tops of 14 to 24.9 cm",
            1 / 3,
        ),
        (
            {"log": "saw", "diameter_cm": [14, 24.9], "min_mean_length_m": 4},
            "saw with tops of 14 to 24.9 cm: mean length",
            4.5,
        ),
        ({"log": "pulp", "max_number_share": 0.3}, "pulp: share by number of all logs", 1 / 4),
        ({"log": "saw", "min_volume_m3": 7}, "saw: volume of the job", 8),
    ],
)
def test_a_constraint_measures_what_its_label_says(tmp_path, keys, label, actual):
    own = market(keys)
    (standing,) = Mix.of(own, CUT).constraints
    assert (standing.label, standing.actual) == (label, pytest.approx(actual))
    (tmp_path / "m.toml").write_text(market_toml(own), "utf-8")
    assert stemwise.read_market(tmp_path / "m.toml") == own


def test_distributions_and_butt_logs_are_written_as_they_were_read(tmp_path):
    own = market(distribution=TARGET, distribution_by="number", butt_log="never")
    (tmp_path / "m.toml").write_text(market_toml(own), "utf-8")
    assert stemwise.read_market(tmp_path / "m.toml") == own
    assert own.logs[0].distribution.shares.tolist() == [[0.25, 0.75], [0, 0]]


@pytest.mark.parametrize(("by", "degree"), [("volume", 1 - 1 / 12), ("number", 0.75)])
def test_the_apportionment_degree_counts_the_classes_that_have_a_target(by, degree):
    mix = Mix.of(market(distribution=TARGET, distribution_by=by), CUT)
    assert mix.apportionment == pytest.approx(degree)
    assert np.isnan(mix.distributions[0].class_degrees[1])


def test_the_worked_example_of_the_apportionment_degree():
    own = market(length_m=[3, 4, 5, 6, 7], distribution=[{"from_cm": 0, "shares": [20] * 5}])
    cut = logs(*((0, 300 + 100 * n, 200, m3) for n, m3 in enumerate([30, 13, 19, 19, 19])))
    assert Mix.of(own, cut).apportionment == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("constraint", "saw", "cause"),
    [
        ({"log": "saw", "diameter_cm": [5, 10], "min_volume_m3": 1}, {}, "can have a top within"),
        ({"log": "saw", "diameter_cm": [30, 20], "min_volume_m3": 1}, {}, "least to greatest"),
        ({"within_diameter_cm": [20, 30], "min_number_share": 0.1}, {}, "part of a whole"),
        (None, {"distribution": [{"from_cm": 14, "shares": [1]}]}, "has 1 share, but needs"),
        (None, {"distribution": TARGET[::-1]}, "from_cm must go from least"),
        (None, {"distribution_by": "number"}, "no 'distribution'"),
        (None, {"distribution": [20, 80]}, "a table with the keys from_cm, shares"),
        (None, {"butt_log": "always"}, "'only' or 'never'"),
    ],
)
def test_a_bad_key_is_named(constraint, saw, cause):
    with pytest.raises(stemwise.InputError, match=cause):
        market(*filter(None, [constraint]), **saw)


def test_a_key_for_the_whole_market_at_the_end_of_the_file_is_named():
    with pytest.raises(stemwise.InputError, match="must stand at the top"):
        market_from({"log": [SAW, PULP | {"max_distribution_loss": 0.02}]}, "m.toml")


def least(*shares):
    return [
        {"log": "saw", "length_m": 4 + at, "min_volume_share": x} for at, x in enumerate(shares)
    ]


@pytest.mark.parametrize(
    ("constraints", "words"),
    [
        (least(0.6, 0.6), "add up to 120%, so none"),
        (least(0.7, 0.3), "add up to 100%, which leaves no room"),
        ([{"log": "saw", "min_volume_m3": 9, "max_volume_m3": 9}], "leave no room"),
        ([{"log": "saw", "min_volume_m3": 9, "max_volume_m3": 8}], "conflict"),
        (least(0.6, 0.35), ""),
        ([*least(0.6), {"log": "saw", "diameter_cm": [20, 30], "min_volume_share": 0.6}], ""),
    ],
)
def test_limits_with_no_room_are_named(constraints, words):
    notes = list(tight_limits(market(*constraints)))
    assert len(notes) == bool(words) and words in "".join(notes)
