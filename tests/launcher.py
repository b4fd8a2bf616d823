"""Runs the command in a process of its own, forked from one that has done the imports.

Importing takes longer than most commands. test_manual.py starts the installed command afresh.
"""

import functools
import multiprocessing
import os
import pkgutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import stemwise
from stemwise.__main__ import main

PATIENCE_S = 200
_STREAMS = ("stdout", "stderr")


@functools.cache
def _server():
    context = multiprocessing.get_context("forkserver")
    own = [module.name for module in pkgutil.walk_packages(stemwise.__path__, "stemwise.")]
    context.set_forkserver_preload([__name__, "openpyxl", *own])
    return context


def _as_the_command(arguments, cwd, environment, folder):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for number, name in enumerate(_STREAMS, 1):
        os.dup2(os.open(Path(folder, name), os.O_WRONLY | os.O_CREAT), number)
        getattr(sys, name).reconfigure(encoding="utf-8")
    sys.argv = ["stemwise", *arguments]
    main()


def launch(arguments, cwd):
    environment = {**os.environ, "PYTHONUTF8": "1"}
    if sys.platform != "linux":
        return subprocess.run(
            [sys.executable, "-m", "stemwise", *arguments],
            cwd=cwd,
            capture_output=True,
            encoding="utf-8",
            env=environment,
            timeout=PATIENCE_S,
        )
    with TemporaryDirectory() as folder:
        process = _server().Process(
            target=_as_the_command, args=(arguments, cwd or Path.cwd(), environment, folder)
        )
        process.start()
        process.join(PATIENCE_S)
        process.kill()
        printed = (Path(folder, name).read_text("utf-8") for name in _STREAMS)
        return subprocess.CompletedProcess(arguments, process.exitcode, *printed)
