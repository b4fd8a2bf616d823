from dataclasses import replace

import numpy as np
import pytest
from stemwise.bucking.optimal.cuts import Cuts
from stemwise.bucking.optimal.longest_path import buck_optimally
from stemwise.controller.jobs.encoding import encode_job
from stemwise_head.bucking.bark_tables import lay_bark_table
from stemwise_head.bucking.grading import _fits, _graded, _value
from stemwise_head.bucking.species import species_index, types_taking
from stemwise_head.bucking.stem import Stem
from stemwise_head.storage.job_store import load_table

from tests.generators import plan_of, random_market, random_rules, rough_stems
from tests.host.planning.contracts import every_log, with_butt_rules


@pytest.mark.parametrize("seed", range(24))
def test_optimal_bucking_equals_a_plain_search_by_the_centimetre(seed):
    market, stems = random_market(seed, rich=True, german=seed >= 16), rough_stems(seed, 4)
    if seed % 2:
        stems = [replace(stem, qualities=stem.qualities[:1]) for stem in stems]
    table = load_table(encode_job(plan_of(stems, market, random_rules(0, market)), "fixed"))
    table.stem = Stem(table.stem_cells, lay_bark_table)
    job, own = table.job, table.stem
    logs = buck_optimally(stems, market)
    for number, stem in enumerate(stems):
        species = species_index(job, stem.species)
        own.begin(job.species[species] if species >= 0 else None)
        for change in stem.qualities:
            own.set_quality(*change)
        own.whole = True
        own.add(0, stem.diameters_mm.tolist(), len(stem.diameters_mm))
        own.hold_up_to(0)
        step = np.gcd.reduce([10, *(cut for kind in job.types for cut in kind.cuts_cm)])
        best = np.zeros(stem.length_cm + 11)
        for start in range(stem.length_cm // step * step, -1, -step):
            best[start] = best[start + step]
            for kind in types_taking(job, species):
                for index, cut in enumerate(kind.cuts_cm):
                    end = start + cut
                    if end <= stem.length_cm and _fits(table, kind, index, start, end):
                        worth = _value(kind, index, _graded(table, kind, end, True)) / 1e5
                        value = (worth - kind.cost) / 10**job.decimals
                        best[start] = max(best[start], value + best[end])
        assert logs.value[logs.stem == number].sum() == pytest.approx(best[0], rel=1e-5)


@pytest.mark.parametrize("seed", range(16))
def test_with_rules_on_butt_logs_it_equals_a_plain_search(seed):
    market, stems = random_market(seed, rich=seed % 4 > 0), rough_stems(seed, 4)
    ruled = with_butt_rules(market, seed)
    free = every_log(stems, market, Cuts(market).step_cm)
    rule = np.array([kind.butt_log for kind in ruled.logs])[free.kind]
    at_the_butt = free.start_cm < min(kind.cuts_cm[0] for kind in market.logs)
    allowed = free[rule != np.where(at_the_butt, "never", "only")]
    logs = buck_optimally(stems, ruled)
    for number, stem in enumerate(stems):
        own = allowed[allowed.stem == number]
        best = np.zeros(len(stem.diameters_mm) * 10)  # from each cm upwards
        for row in np.argsort(-own.start_cm):
            below = best[: own.start_cm[row] + 1]
            np.maximum(below, own.value[row] + best[own.end_cm[row]], out=below)
        assert logs.value[logs.stem == number].sum() == pytest.approx(best[0], rel=1e-5)
