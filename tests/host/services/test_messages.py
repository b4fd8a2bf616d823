import ast
import dataclasses
import pickle
import re
from importlib import import_module

import pytest
import stemwise
import typer.main
from stemwise.cli import app
from stemwise.flags import ANY, as_typed
from stemwise.formats.options import StandOptions
from stemwise.model.messages import MessageKind, Place, note, run_task, say

from tests.conftest import ROOT

PACKAGE = ROOT / "host_tools" / "stemwise"
BELOW_THE_COMMAND = [
    path for path in PACKAGE.rglob("*.py") if "cli" not in path.parts and path.name != "flags.py"
]
TWO_STANDS = "stand,dbh_cm,height_m,quality\nA,30,25,1\nA,32,26,1\nB,40,30,1\n"


def nodes(kind):
    for path in BELOW_THE_COMMAND:
        tree = ast.parse(path.read_text("utf-8"))
        yield from ((path.name, node) for node in ast.walk(tree) if isinstance(node, kind))


def refusal(function, *arguments, **options):
    with pytest.raises(stemwise.StemwiseError) as caught:
        function(*arguments, **options)
    return caught.value.message


def test_nothing_below_the_command_names_a_flag():
    named = [
        (name, node.value)
        for name, node in nodes(ast.Constant)
        if isinstance(node.value, str) and re.search(r"(^|\s)--[a-z]|'stemwise \w", node.value)
    ]
    # The one starts the controller's process, and the other is a comment in a machine file.
    assert {name for name, _ in named} <= {"local_controller.py", "writer.py"}, named


def commands(group, above=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{name} ")
        else:
            yield above + name, {flag for own in command.params for flag in own.opts}


def test_each_choice_is_a_flag_that_the_command_has():
    flags, seen = dict(commands(typer.main.get_command(app))), 0
    for name, call in nodes(ast.Call):
        called = ast.unparse(call.func)
        if called in ("say", "run_task", "Place.of"):
            task = getattr(call.args[0], "value", None) if called == "run_task" else None
            known = flags[task] if task else set().union(*flags.values())
            for keyword in (own for own in call.keywords if own.arg):
                assert as_typed({keyword.arg: True}) in known, (name, keyword.arg)
                seen += 1
    assert seen > 100


def test_a_question_is_data_and_its_choices_settle_it(tmp_path):
    (file := tmp_path / "cruise.csv").write_text(TWO_STANDS)
    message = refusal(stemwise.read_stand, file)
    assert message.kind is MessageKind.QUESTION
    assert (message.place.source, message.place.row) == (str(file), 4)
    assert message.cause == "column 'stand' names several stands (A, B)"
    fields = {field.name for field in dataclasses.fields(StandOptions)}
    assert all(choice.settings.keys() <= fields for choice in message.choices)
    assert [stemwise.read_stand(file, **own.settings).trees for own in message.choices] == [2, 3]
    assert message.endswith("; --only stand=A picks one, and --column stand= reads them as one")


def test_an_error_keeps_its_place_inside_the_file_that_names_it(tmp_path):
    (tmp_path / "cruise.csv").write_text("dbh_cm,height_m,quality\n30,2x5,1\n")
    site = '[[site]]\nname = "north"\nstand = "cruise.csv"\narea_ha = 1\n'
    (order := tmp_path / "order.toml").write_text(f'market = "thesis:m6p1"\n{site}')
    message = refusal(stemwise.plan_order, order, tmp_path / "o")
    assert message.place.source.endswith("cruise.csv") and message.place.row
    assert message.place.named_in == Place(order, "site 1 (north)")


def test_a_markets_error_has_the_keys_that_lead_to_it(tmp_path):
    log = '[[log]]\nname = "saw"\nlength_m = 4\nmin_diameter_cm = "thin"\nprice = 50\n'
    (file := tmp_path / "market.toml").write_text(log)
    message = refusal(stemwise.read_market, file)
    assert message.kind is MessageKind.ERROR
    assert message.place.keys[:3] == ("log", 0, "min_diameter_cm")


def test_an_error_comes_whole_from_another_process():
    error = stemwise.InputError("has no area", say("gives it", area_ha=ANY), at=Place("a", row=3))
    again = pickle.loads(pickle.dumps(error))
    assert str(again) == "a: row 3: has no area; --area gives it"
    assert vars(again.message) == vars(error.message)


@pytest.mark.parametrize(
    ("choice", "typed"),
    [
        (say("x", columns={"height": "Total ht"}), '--column "height=Total ht"'),
        (say("x", units={"dbh": "in", "height": "ft"}), "--unit dbh=in --unit height=ft"),
        (say("x", baf=ANY, area_ha=None), "--baf without --area"),
        (say("x", plan=None), "leaving out --plan"),
        (run_task("pull", "x", keep=None), "'stemwise pull' without --keep"),
        (run_task("order update", "x", confirm=True), "'stemwise order update DIR --confirm'"),
    ],
)
def test_the_command_words_a_choice_as_it_is_typed(choice, typed):
    assert note("So it is.", choice) == f"So it is; {typed} x."


def test_the_public_functions_can_be_sent_to_another_process():
    for name in stemwise.__all__:
        public = getattr(stemwise, name)
        assert getattr(import_module(public.__module__), name) is pickle.loads(pickle.dumps(public))
