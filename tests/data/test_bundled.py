import numpy as np
import stemwise
import stemwise_data

# Table 1 of the thesis. Stand 20's printed cells add up to 367, not to its 377.
TREES = [
    291, 309, 334, 339, 573, 208, 245, 343, 345, 473, 866, 945,
    301, 612, 777, 286, 715, 921, 343, 367, 963, 1015, 442,
]  # fmt: skip


def test_the_stands_add_up():
    assert [stemwise.read_stand(f"thesis:{n}").trees for n in stemwise_data.STANDS] == TREES


def test_the_markets():
    markets = {
        (m, p): stemwise.read_market(f"thesis:m{m}p{p}") for m in range(1, 9) for p in range(1, 5)
    }
    assert [len(markets[m, 1].constraints) for m in range(1, 9)] == [0, 3, 3, 3, 3, 3, 3, 0]
    assert [c.limit for c in markets[5, 2].constraints] == [28, 0.6, 0.1]
    assert [kind.top_price for kind in markets[6, 4].logs] == [59, 57, 55, 40, 32, 25]
    assert [kind.name for kind in markets[8, 1].logs] == ["saw-large", "saw-small", "pulp"]


def test_the_published_tables_agree_with_each_other():
    profits = stemwise_data.published(10) | stemwise_data.published(11)
    for m in range(1, 9):
        gap = 100 * (1 - profits[f"m{m} TS", "profit"] / profits[f"m{m} IP", "profit"])
        assert np.isclose(gap, stemwise_data.published(9)[f"m{m}p1", "IP/TS"], atol=0.011)
