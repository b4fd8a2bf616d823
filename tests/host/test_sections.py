import stemwise
from stemwise.model.trees.stand import Inventory, StemClass

from tests.generators import varied


def test_a_class_keeps_its_sections_in_the_plan_and_in_simulated_stems(tmp_path):
    tree = StemClass(45, 33, 3, 100, sections=((0.2, 1), (6.0, 2), (9.0, 2), (15.0, 4), (40.0, 5)))
    stand = stemwise.Stand.from_inventory("pruned", Inventory((tree,), stemwise.Taper(), 0))
    stemwise.save_plan(stemwise.plan(stand, "thesis:m1p1"), tmp_path / "plan.json")
    plan = stemwise.read_plan(tmp_path / "plan.json")
    assert plan.stand.inventory == stand.inventory
    for stem in (*plan.stand.stems, *varied(plan, 3)):
        assert stem.qualities == ((0, 1), (57, 2), (147, 4))
