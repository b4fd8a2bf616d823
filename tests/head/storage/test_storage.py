import pytest
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import Client
from stemwise.controller.link.status import StatusReader
from stemwise.controller.production_database.reader import read_production
from stemwise_head.storage.ledger import Ledger
from stemwise_link.messages import STORAGE_FULL

from tests.direct import DirectPort, cuts, feed, pull, query


def test_a_start_replays_little_and_keeps_tally_and_prices(plan, port, client, monkeypatch):
    client.load(encode_job(plan, "priced"))
    record = feed(client, plan, 200)
    before = port.controller.ledger.progress()
    applied = []
    apply = Ledger.apply
    monkeypatch.setattr(Ledger, "apply", lambda self, r: (applied.append(r), apply(self, r)))
    port.cut_power()
    assert port.controller.ledger.progress() == before
    assert len(applied) < 300 < cuts(record)


def test_a_log_takes_at_most_16_bytes_beside_the_profiles(plan, port, client):
    client.load(encode_job(plan, "fixed"))
    record = feed(client, plan, 300)
    profiles = sum((len(d) + d[0] - d[-1] + 7) // 8 for d in (s.tree.diameters_mm for s in record))
    journal = port.controller.ledger.journal
    used = (journal.segment - 1) * 4096 + journal.offset
    shapes = profiles + 17 * len(record)  # with species, qualities, butt, length and time
    assert (used - shapes) / cuts(record) <= 16


def test_profiles_come_back_exactly(plan, client, tmp_path):
    client.load(encode_job(plan, "fixed"))
    record = feed(client, plan, 20)
    pull(client, tmp_path / "db")
    pulled = [stem.stem.diameters_mm.tolist() for stem in read_production(tmp_path / "db").stems]
    assert pulled == [stem.tree.diameters_mm for stem in record]


def test_when_full_it_advises_tallies_says_so_and_overwrites_nothing(plan, tmp_path):
    port = DirectPort(tmp_path / "store", capacity_bytes=8192)
    client = Client(port, "direct")
    client.load(encode_job(plan, "adaptive"))
    record = feed(client, plan, 100)
    port.cut_power()
    status = StatusReader(client).read()
    assert record[-1].flags & STORAGE_FULL and status.storage_full
    assert (status.stems, status.mix.count) == (100, cuts(record))
    kept = pull(client, tmp_path / "db").new_logs
    assert 0 < kept == cuts(record) - status.unjournalled < cuts(record)
    ends = [(stem.number, cut.end_cm) for stem in record for cut in stem.cuts]
    assert query(tmp_path / "db", "SELECT stem, start_cm + length_cm FROM logs") == ends[:kept]
    later = feed(client, plan, 5)
    assert not later[-1].flags & STORAGE_FULL
    assert pull(client, tmp_path / "db").new_logs == cuts(later)
    assert f"{status.unjournalled} logs" in read_production(tmp_path / "db").notes[0]


@pytest.mark.parametrize("step", ["read", "free"])
def test_an_interrupted_pull_resumes_and_frees_only_what_is_stored(
    plan, port, client, tmp_path, step
):
    client.load(encode_job(plan, "fixed"))
    record = feed(client, plan, 250)
    calls = []
    real = getattr(client, step)

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == (11 if step == "read" else 1):
            raise KeyboardInterrupt
        return real(*arguments)

    setattr(client, step, failing)
    with pytest.raises(KeyboardInterrupt):
        pull(client, tmp_path / "db")
    assert 0 < query(tmp_path / "db", "SELECT count(*) FROM logs")[0][0] < cuts(record)
    assert pull(client, tmp_path / "db").total_logs == cuts(record)
    assert pull(client, tmp_path / "db").new_logs == 0
    assert sorted(path.name for path in port.folder.iterdir()) == [
        "count",
        "j1",
        "state0",
        "state1",
    ]


def test_keep_leaves_the_logs_for_another_folder(plan, client, tmp_path):
    client.load(encode_job(plan, "fixed"))
    logs = cuts(feed(client, plan, 5))
    assert (
        pull(client, tmp_path / "a", keep=True).new_logs
        == pull(client, tmp_path / "b").new_logs
        == logs
    )


@pytest.mark.parametrize("lost", [["state0"], ["state1"], ["state0", "state1"]])
def test_damaged_checkpoints_lose_no_log(plan, port, client, tmp_path, lost):
    client.load(encode_job(plan, "fixed"))
    logs = cuts(feed(client, plan, 70))
    for name in lost:
        (port.folder / name).write_bytes(b"\xff" * 4096)
    port.cut_power()
    assert StatusReader(client).read().mix.count == logs
    assert pull(client, tmp_path / "db").new_logs == logs


def test_a_damaged_segment_is_named_and_kept(plan, port, client, tmp_path):
    client.load(encode_job(plan, "fixed"))
    feed(client, plan, 70)
    segment = port.folder / "s2"
    damaged = segment.read_bytes()[:500] + b"?" * 20 + segment.read_bytes()[520:]
    segment.write_bytes(damaged)
    assert "Segment 2" in pull(client, tmp_path / "db").warnings[0]
    assert query(tmp_path / "db", "SELECT data FROM unread_segments") == [(damaged,)]


def test_storage_of_a_later_format_is_left_alone(port, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(port.controller.ledger, "_format", lambda: 99)
        port.controller.ledger.checkpoint()
    with pytest.raises(ValueError, match="format 99"):
        port.cut_power()
