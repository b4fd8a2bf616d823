"""The command that says where value was lost."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import options as o
from .output import finish, perform, wrote


def audit(
    sources: Annotated[
        list[Path], Argument(metavar="SOURCE...", help="Harvesters' files, or pulled folders.")
    ],
    market: Annotated[
        str | None, Option(metavar="M", help="The prices; by default the file's or the job's own.")
    ] = None,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The .html or .xlsx to write; by default NAME-audit.html, or none with --json.",
        ),
    ] = None,
    species: Annotated[str | None, Option(metavar="NAME", help="Audit this species only.")] = None,
    job: o.Job = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Say how much value the cuts gave up, and where."""
    from ..services.audit import AuditRequest, usual_page
    from ..views.audit.terminal import audit_summary, show_audit

    output = output or (None if as_json else usual_page(sources[0]))
    request = AuditRequest(sources, market, output, species=species, job=job, force=force)
    result = perform("Auditing", request)
    if as_json:
        finish(True, audit_summary(result))
    else:
        finish(False, {}, show_audit(result), *wrote(result.path))
