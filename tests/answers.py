"""What a report says of a job, without drawing it."""

from stemwise.views.verdicts import job_answer


def job_notes(production):
    return job_answer(production).all_notes


def job_warnings(production):
    return job_answer(production).warnings
