"""Reads and checks a job's bytes. A board holds this code only while it loads a job."""

from stemwise_link.job import Job
from stemwise_link.job_reading import read_job
from stemwise_link.pack import unpack
from stemwise_link.rule_reading import read_rules

from .bucking.bark import BARK_FUNCTIONS
from .bucking.scales import SCALES


def parse_market(data: bytes, to_show: bool) -> Job:
    job = read_job(unpack(data), to_show)
    if any(kind.scale >= len(SCALES) for kind in job.types):
        raise ValueError("the job needs a scale that this controller lacks; update it")
    if any(species.bark >= len(BARK_FUNCTIONS) for species in job.species):
        raise ValueError("the job needs a bark function that this controller lacks; update it")
    return job


def parse_job(data: bytes, to_show: bool = True) -> Job:
    job = parse_market(data, to_show)
    read_rules(job)
    return job
