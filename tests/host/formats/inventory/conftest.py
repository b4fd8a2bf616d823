import re
import shlex

import pytest
import stemwise


@pytest.fixture
def read(tmp_path):
    """Reads text, in which " / " ends a line, or bytes. Trees with no quality get class 1."""

    def reading(content, **options):
        text = isinstance(content, str)
        path = tmp_path / ("stand.csv" if text else "stand.xlsx")
        path.write_bytes(content.replace(" / ", "\n").encode() if text else content)
        return stemwise.read_stand(path, **{"quality": 1, **options})

    return reading


@pytest.fixture
def asks(read):
    """Checks that a file is refused in one line, and that each answer, which the message must
    offer word for word, settles it. Gives the stand that each answer leads to."""

    def asking(content, doubt, *answers, **options):
        with pytest.raises(stemwise.InputError, match=r"stand\.\w+: .*" + doubt) as refusal:
            read(content, **options)
        message = str(refusal.value)
        assert "\n" not in message
        stands = []
        for answer in answers:
            assert re.sub(r"<.*>", "HEADER", re.sub(r"<\d+>", "N", answer)) in message
            words = shlex.split(re.sub("[<>]", "", answer))
            given = dict(options)
            for flag, value in zip(words[::2], words[1::2], strict=True):
                if flag in ("--column", "--unit", "--only"):
                    key = flag[2:] + "s" * (flag != "--only")
                    given[key] = given.get(key, {}) | dict([value.split("=")])
                elif flag == "--ignore":
                    given["ignore"] = [value]
                elif flag == "--area":
                    given["area_ha"] = float(value)
                else:
                    given[flag[2:]] = int(value)
            stands.append(read(content, **given))
        return stands

    return asking
