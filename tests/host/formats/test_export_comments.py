import pytest
import stemwise
from stemwise.services.starter_files import REGIONS, StarterRequest


@pytest.mark.parametrize("region", ["", *REGIONS])
def test_a_market_is_exported_as_toml_byte_for_byte(tmp_path, region):
    market = StarterRequest(tmp_path, region).run()["market"]
    market.write_bytes(b"# \xc5sa, in Windows-1252\r\n" + market.read_bytes())
    assert stemwise.export(market, tmp_path / "other.toml") == []
    assert (tmp_path / "other.toml").read_bytes() == market.read_bytes()
    assert stemwise.export(market, tmp_path / "m.xlsx") == ["Comments are left behind."]


def test_a_market_that_is_named_by_its_file_keeps_that_name(tmp_path):
    market = StarterRequest(tmp_path).run()["market"]
    market.write_text(text := market.read_text("utf-8").replace('name = "My market"\n', ""))
    stemwise.export(market, tmp_path / "other.toml")
    assert (tmp_path / "other.toml").read_text("utf-8").replace('name = "market"\n', "") == text
    assert stemwise.read_market(tmp_path / "other.toml") == stemwise.read_market(market)
