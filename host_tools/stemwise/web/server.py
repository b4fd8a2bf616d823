"""The app's server. It sends the frame of each screen, and hands all work to other processes."""

import json
import secrets
import tomllib
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from ..formats.disk.replacing import make_folder
from ..formats.disk.text import MB
from ..model.messages import InputError, Place
from ..views.rendering import templates
from .folder import inside
from .guard import STATIC, Guard
from .hosting import STATIC_FILES, listen, run
from .jobs import Job, Jobs
from .uploads import take
from .worker import CANCEL, STOP

# Each page's path, and the task that fills it. A screen's first page stands in the menu.
_PAGES = {
    "/": "start.show",
    "/stand": "stand.show",
    "/market": "market.show",
    "/plan": "plan.show",
    "/simulate": "simulate.show",
    "/audit": "audit.show",
    "/stem": "audit.stem",
    "/order": "order.show",
    "/terms": "order.terms",
    "/machines": "machines.show",
    "/job": "machines.job",
}
_WAIT_S = 0.1  # before the browser is told that a job goes on
_MOST_FORM_BYTES = 8 * MB
_REPORT_STYLES = ("report.css", "audit.css")
_A_SAVED_PAGE = "sandbox allow-modals; default-src 'none'; style-src 'unsafe-inline'; img-src data:"


async def _job_in(request: Request) -> Job:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MOST_FORM_BYTES:
            raise HTTPException(413)
    try:
        asked = json.loads(body)
        fields = {name: list(map(str, values)) for name, values in asked["fields"].items()}
        task, lane, label, page = (
            str(asked.get(key, "")) for key in ("task", "lane", "label", "page")
        )
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise HTTPException(400) from None
    own_page = page if page.partition("?")[0] in _PAGES else "/"
    subject = fields.get("file")
    return Job(
        task,
        fields,
        lane or (f"{task.partition('.')[0]} {subject}" if subject else task),
        label,
        own_page,
    )


class _Office:
    def __init__(self, folder: Path) -> None:
        self._folder, self._jobs = folder, Jobs(folder)
        self._terms = tomllib.loads(files(__package__).joinpath("terms.toml").read_text("utf-8"))

    async def page(self, request: Request) -> Response:
        task = _PAGES[request.url.path]
        frame = templates(__package__).get_template("frame.html")
        running = [job for job in self._jobs.running if job.label]
        values = {"folder": self._folder, "running": running, "terms": self._terms}
        return HTMLResponse(frame.render(task=task, screen=task.partition(".")[0], **values))

    async def _state(self, job: Job) -> Response:
        if not (ended := await run_in_threadpool(job.ended.wait, _WAIT_S)) and job.label:
            self._jobs.keep_one_free()
        return JSONResponse({"id": job.id, "label": job.label, "ended": ended, **job.state})

    async def start(self, request: Request) -> Response:
        return await self._state(self._jobs.start(await _job_in(request)))

    async def job(self, request: Request) -> Response:
        if not (job := self._jobs.find(request.path_params["name"])):
            raise HTTPException(404)
        if request.method == "POST":
            job.wish = max(job.wish, STOP if "stop" in request.query_params else CANCEL)
        return await self._state(job)

    async def upload(self, request: Request) -> Response:
        name, size = (
            request.query_params.get("name", ""),
            request.headers.get("content-length", "0"),
        )
        try:
            taken = await take(self._folder, name, int(size), request.stream())
        except InputError as error:
            return JSONResponse(
                {"failure": str(error)}, 413 if "limit" in error.message.cause else 400
            )
        except ClientDisconnect:
            raise HTTPException(400) from None
        return JSONResponse(taken._asdict())

    async def download(self, request: Request) -> Response:
        try:
            path = inside(request.query_params.get("file", ""), self._folder)
        except InputError:
            raise HTTPException(403) from None
        if not path.is_file():
            raise HTTPException(404)
        if path.suffix == ".html" and "view" in request.query_params:
            return FileResponse(path, headers={"content-security-policy": _A_SAVED_PAGE})
        return FileResponse(path, filename=path.name, media_type="application/octet-stream")


async def _report_styles(_: Request) -> Response:
    folder = files("stemwise.views") / "templates"
    text = "".join((folder / name).read_text("utf-8") for name in _REPORT_STYLES)
    return Response(text, media_type="text/css")


def _application(folder: Path) -> Starlette:
    office = _Office(folder)
    return Starlette(
        routes=[
            *(Route(path, office.page) for path in _PAGES),
            Route("/jobs", office.start, methods=["POST"]),
            Route("/jobs/{name}", office.job, methods=["GET", "POST"]),
            Route("/upload", office.upload, methods=["PUT"]),
            Route("/download", office.download),
            Route(STATIC + "report.css", _report_styles),
            STATIC_FILES,
        ]
    )


def serve(folder: Path, port: int, ready: Callable[[str], None]) -> None:
    """`ready` is given the address, with its key."""
    make_folder(folder)
    try:
        listener = listen("127.0.0.1", port)
    except OSError as error:
        raise InputError(f"cannot listen there: {error.strerror}", at=Place.of(port=port)) from None
    key, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    app = Guard(_application(folder.resolve()), key, port)
    ready(f"http://127.0.0.1:{port}/?key={key}")
    run(app, listener)
