import csv
from concurrent.futures import ThreadPoolExecutor

import pytest
import stemwise
import stemwise_data

from tests.conftest import run


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


def rows_in(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_one_bad_stand_does_not_stop_the_rest(tmp_path):
    (tmp_path / "=bad.csv").write_text("dbh_cm,height_m,q1\n30,25,-1\n")
    markets = ["--market", "thesis:m6p1", "--market", "thesis:m8p1"]
    done = run(
        "batch",
        "thesis:1",
        "=bad.csv",
        "thesis:20",
        *markets,
        "-o",
        "out.csv",
        cwd=tmp_path,
        status=1,
    )
    rows = rows_in(tmp_path / "out.csv")
    assert [row["status"] for row in rows] == ["feasible"] * 2 + ["error"] * 2 + ["feasible"] * 2
    assert rows[2]["stand"] == "'=bad.csv" and "negative" in rows[2]["error"]
    assert float(rows[4]["value_per_ha"]) == pytest.approx(22125.9, abs=1)
    assert done.stderr.count("\n") == 1


def test_an_interrupted_batch_resumes_on_any_executor(tmp_path):
    own, output = tmp_path / "own.csv", tmp_path / "out.csv"
    own.write_text(stemwise_data.stand_csv(2))

    def batch(progress=None):
        with Counting(1) as executor:
            stands = [own, "thesis:3", "thesis:4", "thesis:5"]
            stemwise.batch(
                stands, ["thesis:m6p1"], output, method="mc1", executor=executor, progress=progress
            )
        return executor.submitted

    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        batch(interrupt)
    with output.open("a") as file:
        file.write('thesis:4,thesis:m6p1,mc1,0,feas,"cut sh')
    assert (batch(), batch(), len(rows_in(output))) == (2, 0, 4)
    own.write_text(stemwise_data.stand_csv(6))
    assert (batch(), len(rows_in(output))) == (1, 4)
    with pytest.raises(stemwise.InputError, match="not a batch file"):
        stemwise.batch(["thesis:1"], ["thesis:m6p1"], own)


@pytest.mark.slow
def test_the_study_recomputes_every_published_cell(tmp_path):
    run("study", "--stand", 20, "-o", tmp_path)
    rows = rows_in(tmp_path / "study.csv")
    for table in range(4, 13):
        own = {
            (r["row"], r["column"]): float(r["published"])
            for r in rows
            if r["table"] == str(table) and r["published"]
        }
        assert own == stemwise_data.published(table)
    exact = next(r for r in rows if (r["table"], r["row"], r["column"]) == ("4", "m6p1", "exact"))
    assert float(exact["stemwise"]) == pytest.approx(22125.9, abs=1)
    assert all((tmp_path / f"figure-{n}.png").read_bytes().startswith(b"\x89PNG") for n in (6, 7))
