"""What the solvers' tests plan with."""

import stemwise
import stemwise_data
from stemwise.formats.market.reader import market_from
from stemwise.planning.planner import PlanOptions, solve

SEARCHES = ("tabu", "mc1", "mc2", "mc3", "anneal")


def quick(stand, market, **options):
    return solve(stand, market, PlanOptions(**options), for_machine=False)


def thesis(*constraints, search=True):
    document = stemwise_data.market_document(6, 1)
    if constraints:
        document["constraint"] = [{"group": "export", **limit} for limit in constraints]
    for log in document["log"] if not search else ():
        log.pop("search", None)
    return stemwise.read_stand("thesis:20"), market_from(document, "test")
