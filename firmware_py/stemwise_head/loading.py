"""Reads and checks a job's bytes. A board holds this code only while it loads a job."""

from stemwise_link.job import Job
from stemwise_link.job_reading import read_job
from stemwise_link.pack import unpack
from stemwise_link.rule_reading import read_rules

from .bucking.bark import BARK_FUNCTIONS, BY_DIAMETER
from .bucking.scales import SCALES


def parse_market(data: bytes, to_show: bool) -> Job:
    job = read_job(unpack(data), to_show)
    if any(kind.scale >= len(SCALES) for kind in job.types):
        raise ValueError("the job needs a scale that this controller lacks; update it")
    for species in job.species:
        if species.bark >= len(BARK_FUNCTIONS):
            raise ValueError("the job needs a bark function that this controller lacks; update it")
        cells = len(species.classes_mm or ()) * len(species.heights_cm or ())
        if len(species.bark_um or ()) != cells or (cells > 0) != (species.bark >= BY_DIAMETER):
            raise ValueError("bark_um must fill its table")
    return job


def parse_job(data: bytes, to_show: bool = True) -> Job:
    job = parse_market(data, to_show)
    read_rules(job)
    return job
