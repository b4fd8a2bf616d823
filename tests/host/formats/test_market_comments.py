import copy
import random
import re
import tomllib
from pathlib import Path

import pytest
import stemwise
from stemwise.formats.market.saving import save_market
from stemwise.formats.toml_editing import edited_toml
from stemwise.formats.toml_saving import update_toml
from stemwise.model.messages import InputError

STARTERS = sorted((Path(stemwise.__file__).parent / "services/starter").rglob("market.toml"))
TOP = '# Prices from Åsa\nname = "Spring"   # until May\n\n# Dearest first.\n\n'
SAW = """# For the sawmill
[[log]]  # the first buyer
name = 'saw'
length_m=[4.30,4.90]   # no others
quality = {A=1.00, B=0.90}
price_matrix = [  # for a cubic metre
    # thin
    { from_cm = 14, prices = [1_000, 1_100] },  # agreed in March
    # thick
    { from_cm = 20, prices = [1_200, 1_300] },  # agreed in April
]
# trim_cm = 10
"""
PULP = '# For the pulp mill\n[[log]]\nname = "pulp"\nprice = 25.0  # at the gate\n'
POLE = '# For the grid\n[[log]]\nname = "pole"\nprice = 8e1\n'
TEXT = TOP + "\n".join([SAW, PULP, POLE])
NEW_TEXT = '[[log]]\nname = "new"\n'
OTHER_LAYOUTS = '''name = """a
[[log]]
# name"""
by_hand = [
  # by saw
  {name = "h", price = 1}, {name = "i", price = 2}  # both
  , {name = "j", price = 3}
]
  [[ "log" ]]
  name = "[a] # b"
  quality.A = 1.0  # dotted
  length_m = [
    4.0, 4.3,  # short
    4.6
  ]
  quality.B = 0.9
  # thin
  [[log.price_matrix]]
  from_cm = 14
  prices = [1, "x"]
  [[log.price_matrix]]
  from_cm = 20
  prices = [3, 4]
  # the rules
  [log.search]
  step_cm = 2
[[constraint]]
min_mean_length_m = 4

[[log]]
name = "b"
under_bark = true  # no final newline'''


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1_100", "1150"),
        ("1_300", '"x"'),
        ("25.0", "26.5"),
        ("B=0.90", "B=0.8"),
        ("{A=1.00, B=0.90}", "{ A = 1.00, C = 0.8 }"),
        ("[4.30,4.90]", "[4.30,4.6,4.90]"),
        ("[4.30,4.90]", "[4.90]"),
        ("[4.30,4.90]", "4.3"),
        ("'saw'", '"timber"'),
        ("from_cm = 20", "from_cm = 22"),
        ('"Spring"', '"Summer"'),
        ("# until May\n", '# until May\ncurrency = "SEK"\n'),
        ("# at the gate\n", "# at the gate\ntrim_cm = 5\n"),
        ("length_m=[4.30,4.90]   # no others\n", ""),
        ("    # thin\n    { from_cm = 14, prices = [1_000, 1_100] },  # agreed in March\n", ""),
        ("    # thick\n", "    { from_cm = 17, prices = [5, 6] },\n    # thick\n"),
        ("8e1\n", "8e1\n\n[[constraint]]\nmin_mean_length_m = 4\n"),
    ],
)
def test_an_edit_changes_only_what_a_person_would(old, new):
    expected = TEXT.replace(old, new)
    assert expected != TEXT and edited_toml(TEXT, tomllib.loads(expected)) == expected


@pytest.mark.parametrize(
    "tables",
    [
        [POLE, SAW, PULP],
        [PULP, POLE],
        [SAW, POLE],
        [SAW],
        [NEW_TEXT, SAW, PULP, POLE],
        [SAW, NEW_TEXT, PULP, POLE, NEW_TEXT],
        [PULP, POLE, NEW_TEXT],
        [POLE.replace('"pole"', '"post"'), SAW],
        [SAW, PULP.replace('"pulp"', '"chips"').replace("25.0", "3"), POLE],
        [PULP.replace("25.0", "3"), SAW.replace("1_100", "7"), POLE],
    ],
)
def test_comments_stay_with_their_log_type(tables):
    expected = TOP + "\n".join(tables)
    assert edited_toml(TEXT, tomllib.loads(expected)) == expected


def test_a_constraint_is_known_by_what_it_limits():
    first, second = (f'# {n}\n[[constraint]]\nlog = "{n}"\nmin_volume_share = 0.5\n' for n in "ab")
    expected = TOP + second.replace("0.5", "0.6")
    assert edited_toml(TOP + first + "\n" + second, tomllib.loads(expected)) == expected


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("mark", "codec"), [("", "utf-8"), ("\ufeff", "utf-8"), ("\ufeff", "utf-16-be")]
)
def test_saving_over_a_file_keeps_its_line_ends_and_its_mark(tmp_path, line_end, mark, codec):
    texts = [TEXT, TEXT.replace("25.0", "26"), TEXT.replace("25.0", "27") + "\n" + NEW_TEXT]
    files = [(mark + text.replace("\n", line_end)).encode(codec) for text in texts]
    (path := tmp_path / "m.toml").write_bytes(original := files[0])
    for text, expected in zip(texts, files, strict=True):
        original = update_toml(tomllib.loads(text), path, original)
        assert path.read_bytes() == original == expected


def test_a_file_that_changed_meanwhile_is_not_written_over(tmp_path):
    (path := tmp_path / "m.toml").write_bytes(theirs := TEXT.encode() + b"# theirs\n")
    with pytest.raises(InputError, match="has changed since it was read"):
        update_toml(tomllib.loads(TEXT) | {"name": "mine"}, path, TEXT.encode())
    with pytest.raises(InputError, match="may hold your edits"):
        save_market(tomllib.loads(TEXT), path, original=TEXT.encode())
    assert path.read_bytes() == theirs


@pytest.mark.parametrize("name", [None, float("nan"), (1, 2), "\ud800"])
def test_what_would_not_read_back_is_not_written(tmp_path, name):
    (path := tmp_path / "m.toml").write_bytes(TEXT.encode())
    with pytest.raises(InputError, match="would not read back"):
        update_toml(tomllib.loads(TEXT) | {"name": name}, path, TEXT.encode())
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == TEXT.encode()


def edit_at_random(rng, value):
    """One change, at any depth."""
    keys = list(value) if isinstance(value, dict) else range(len(value))
    fresh = rng.choice([7, 0.25, True, "x", 'å "#" \\', [], [1, 2.5], {"a b": 1}, [{"from_cm": 1}]])
    key, action = rng.choice(keys or [None]), rng.randrange(4)
    if keys and isinstance(value[key], dict | list) and rng.random() < 0.85:
        edit_at_random(rng, value[key])
    elif keys and action == 0:
        del value[key]
    elif isinstance(value, dict):
        value[key if keys and action > 1 else f"key {rng.randrange(9)}"] = fresh
    elif action == 1:
        rng.shuffle(value)
    else:
        at = key or 0
        like = {"name": f"n{rng.randrange(9)}"} if value and isinstance(value[0], dict) else 3.5
        value[at : at + action - 2] = [like]


@pytest.mark.parametrize("source", [*STARTERS, TEXT, OTHER_LAYOUTS], ids=range(len(STARTERS) + 2))
def test_random_edits_read_back_and_leave_other_log_types_as_they_were(source):
    text, rng = source if isinstance(source, str) else source.read_text("utf-8"), random.Random(1)
    old = tomllib.loads(text)
    blocks = [own for own in text.split("\n\n") if re.search(r"^\[\[log]]", own, re.M)]
    for _ in range(40):
        new = copy.deepcopy(old)
        for _ in range(rng.randint(1, 5)):
            edit_at_random(rng, new if rng.random() < 0.5 else logs_in(new) or new)
        result = edited_toml(text, new)
        assert tomllib.loads(result) == new
        for block, log in zip(blocks, old["log"], strict=False) if text != OTHER_LAYOUTS else ():
            assert block.rstrip() in result or repr(log) not in map(repr, logs_in(new))


def logs_in(document):
    return document["log"] if isinstance(document.get("log"), list) else []
