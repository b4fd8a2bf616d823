import matplotlib
from matplotlib.figure import Figure
from stemwise.services.study.figures import draw_figures
from stemwise.services.study.runs import Case


def test_the_figures_leave_matplotlibs_settings_alone_even_while_drawn(tmp_path, monkeypatch):
    values = {"TS": [20_000, 20_500, 20_600], "MC-1": [19_000, 20_400]}
    case = Case(figures={"exact": {"profit": 20_700}}, feasible_values=values)
    before, seen, save = matplotlib.rcParams.copy(), [], Figure.savefig

    def watched(figure, *arguments, **options):
        seen.append(matplotlib.rcParams.copy())
        save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", watched)
    paths = draw_figures({(market_set, 4): {1: case} for market_set in (2, 3, 6, 7)}, tmp_path)
    assert [path.read_bytes()[1:4] for path in paths] == [b"PNG", b"PNG"]
    for settings in (*seen, matplotlib.rcParams.copy()):
        assert dict(dict.items(settings)) == dict(dict.items(before))
