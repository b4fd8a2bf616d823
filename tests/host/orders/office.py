"""An office with an order of two commercial sites, and three days' files from each."""

import os
import re
import shutil
from dataclasses import replace

import stemwise
from stemwise.formats.harvest import read_harvest
from stemwise.formats.machine.writer import machine_toml
from stemwise.model.heads.head import Calibration, Head
from stemwise.views.order.terminal import order_summary

from tests.conftest import FAULTS

TWO_SITES = """market = "market.toml"
update_stems = 80
[[site]]
name = "south"
stand = "thesis:3"
area_ha = 0.15
machine = "stanford"
[[site]]
name = "east"
stand = "thesis:10"
area_ha = 0.35
machine = "stanford"
"""
GOOD_HEAD = Calibration(
    diameter_bias_mm=0, at_diameter_mm=250, diameter_bias_se_mm=0.1, diameter_sd_mm=0.5, stems=30,
    diameters=400, length_bias_se_cm=0.05, length_sd_cm=0.3, length_stems=30, lengths=100,
)  # fmt: skip


def make_files(folder):
    """They are a simulation's, without the mark that says so, and older than any instruction."""
    shutil.copy(FAULTS / "orders/market.toml", folder)
    (folder / "order.toml").write_text(TWO_SITES, "utf-8")
    assert stemwise.simulate_order(folder / "order.toml", folder / "trial").constraints_met
    shutil.copytree(folder / "trial/simulated", folder, dirs_exist_ok=True)
    for file in folder.glob("*/*.hpr"):
        text = file.read_text("utf-8").replace("Stemwise simulator", "")
        text = re.sub(r"(<(Creation|Modification)Date>)[^<]+", rf"\g<1>{file.stem}T23:00:00Z", text)
        file.write_text(text.replace("<HarvestDate>2026", "<HarvestDate>2126"), "utf-8")
    stemwise.plan_order(folder / "order.toml", folder / "o")


def thicker(text):
    return re.sub(r'(?<="Top ob">)\d+', lambda mm: str(int(mm[0]) + 1), text)


def rebooked(text):
    """Every log that was an export log is unclassified."""
    keys = re.findall(r"<ProductKey>(\d+)</ProductKey>\s*<Class\w+>\s*<ProductName>export", text)
    return re.sub(rf"(?<=</LogKey><ProductKey>)({'|'.join(keys)})(?=<)", "999999", text)


def of_another_object(text, year=2125):
    text = text.replace("<ObjectKey>1<", "<ObjectKey>77<").replace("<StemKey>", "<StemKey>9000")
    return text.replace("<HarvestDate>2126", f"<HarvestDate>{year}")


def as_stm(*files, machine=""):
    records = ["1 2 \nSTM", f"3 1 \n{machine}", "120 1 \nradiata"]
    for stem in (stem for file in files for stem in read_harvest(file).stems):
        columns = {
            "273 1": stem.stem.diameters_mm.tolist(),
            "275 1": [sample * 10 for sample, _ in stem.stem.qualities],
            "276 1": [1 << grade - 1 for _, grade in stem.stem.qualities],
            "291 5": [log.top_mm for log in stem.logs],
            "293 5": [log.length_cm for log in stem.logs],
        }
        records += ["110 2 1", f"270 1 {stem.number}", f"290 1 {len(stem.logs)}"]
        records += [f"{variable} {' '.join(map(str, own))}" for variable, own in columns.items()]
        records.append("296 2 " + "".join(f"\n{log.product}" for log in stem.logs))
    return "~".join(records) + "~"


class Office:
    def __init__(self, folder):
        self.folder, self.order = folder, folder / "o"
        self.south, self.east = (sorted(folder.glob(f"{own}/*.hpr")) for own in ("south", "east"))

    def write(self, name, text):
        """As the newest file there is."""
        newest = max(file.stat().st_mtime_ns for file in self.folder.rglob("*.hpr"))
        (path := self.folder / name).write_text(text, "utf-8")
        os.utime(path, ns=(max(newest + 1000, path.stat().st_mtime_ns),) * 2)
        return path

    def copy(self, file, change, name="copy.hpr"):
        return self.write(name, change(file.read_text("utf-8")))

    def edit(self, name, old, new):
        text = (self.folder / name).read_text("utf-8")
        assert old in text
        self.write(name, text.replace(old, new, 1))

    def calibrate(self, **changes):
        """Both sites get this machine file."""
        self.write("head.toml", machine_toml(Head(calibration=replace(GOOD_HEAD, **changes))))
        text = TWO_SITES.replace('"stanford"', '"stanford"\nmachine_file = "head.toml"')
        self.write("order.toml", text)
        return self.plan()

    def plan(self, **options):
        return stemwise.plan_order(self.folder / "order.toml", self.order, **options)

    def update(self, site, files=(), **options):
        return stemwise.update_order(self.order, site, files, **options)

    def finish(self, south=None, east=None):
        self.update("south", self.south if south is None else south, finished=True)
        return self.update("east", self.east if east is None else east, finished=True)

    def fresh(self, name="fresh"):
        """With the same terms, and no files."""
        other = Office(self.folder)
        other.order = self.folder / name
        other.plan()
        return other


def outcome(plan):
    """All that an order says of itself, but for what names its folder or its last step."""
    summary = order_summary(plan)
    for site in summary["sites"]:
        del site["instruction"], site["card"]
    return {
        k: v for k, v in summary.items() if k not in ("revision", "new_stems", "notes", "report")
    }


def doubts(plan):
    return [doubt.kind.key for doubt in plan.verdict.doubts]
