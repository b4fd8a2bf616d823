"""A harvester's file that cannot be used is refused with its cause."""

import pytest
import stemwise
from stemwise.formats.harvest import read_harvest

from tests.conftest import FAULTS


def test_a_product_that_permits_no_grade_is_named_as_the_cause(tmp_path):
    with pytest.raises(stemwise.InputError, match=r"Saw \(conifer\): .* permits no grade"):
        stemwise.import_market(FAULTS / "no-grades.pin", tmp_path / "a.toml")


def test_a_stem_outside_its_machine_is_not_passed_over(tmp_path):
    given = FAULTS / "stem-outside-machine.hpr"
    with pytest.raises(stemwise.InputError, match=r"line 20: a Stem stands .* outside any Machine"):
        read_harvest(given)
    text = given.read_text("utf-8").replace("</Machine>", "")
    (tmp_path / "a.hpr").write_text(text.replace("</Stem>", "</Stem></Machine>"), "utf-8")
    assert len(read_harvest(tmp_path / "a.hpr").stems) == 1
