import pytest
from stemwise import InputError
from stemwise.services.inspection import InspectionRequest

from tests.conftest import ROOT, THREE_BUYERS, run


def test_a_machine_file_is_shown():
    shown = " ".join(run("inspect", ROOT / "tests/formats/2/machine.toml").stdout.split())
    assert "kind machine" in shown and "kerf mm 8.5" in shown and "bias_mm: -2.4" in shown


def test_a_machine_file_is_told_from_a_market_even_if_misspelt(tmp_path):
    assert InspectionRequest(str(THREE_BUYERS)).run().facts["kind"] == "market"
    (file := tmp_path / "HEAD.TOML").write_text("kerf = 8")
    with pytest.raises(InputError, match="did you mean 'kerf_mm'"):
        InspectionRequest(str(file)).run()
