import select
import socket
import threading
from contextlib import closing

import pytest
import serial
import serial.rfc2217
import stemwise
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import Client
from stemwise.controller.link.ports import TerminalPort
from stemwise_link import messages as m
from stemwise_link.frames import FrameReader
from stemwise_link.pack import unpack

from tests.conftest import head, needs_terminals, run


@needs_terminals
def test_two_programs_cannot_share_a_port(tmp_path):
    with closing(TerminalPort()) as cable, head(tmp_path / "one", "--port", cable.name):
        done = run("head", "--port", cable.name, "--store", tmp_path / "two", status=2)
        assert "another program is using it" in done.stderr
        assert Client(cable, "the first").identity


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # pyserial's own
def test_a_controller_behind_an_rfc2217_server(plan, port):
    def serve(listener):
        with listener.accept()[0] as peer, peer.makefile("wb", buffering=0) as out:
            manager = serial.rfc2217.PortManager(serial.serial_for_url("loop://"), out)
            while select.select([peer], [], [], 30)[0] and (data := peer.recv(4096)):
                port.write(b"".join(manager.filter(data)))
                peer.sendall(b"".join(manager.escape(port.read(0) or b"")))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, args=(listener,), daemon=True).start()
        assert stemwise.load(plan, f"rfc2217://127.0.0.1:{listener.getsockname()[1]}").active


@pytest.mark.parametrize("lost", ["its replies", "its requests", "everything from then on"])
def test_a_load_whose_last_step_gets_no_answer(plan, port, client, mocker, lost):
    write, dead = port.write, []

    def losing(data):
        activates = unpack(FrameReader().feed(data)[0][2])[0] == m.ACTIVATE
        if not (activates and lost == "its requests"):
            write(data)
        if activates or (dead and lost == "everything from then on"):
            dead.append(port.read(0))

    mocker.patch.object(port, "write", losing)
    mocker.patch.object(client, "_requester", client.requester(port, patience_s=0.01))
    if lost == "its replies":
        assert client.load(encode_job(plan, "fixed")).active
    else:
        message = "did not start" if lost == "its requests" else "may well be active"
        with pytest.raises(stemwise.MachineError, match=message):
            client.load(encode_job(plan, "fixed"))
    assert port.controller.ledger.place.job == (lost != "its requests")
