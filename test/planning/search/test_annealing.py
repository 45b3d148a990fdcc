import math

from gaco_fleet.planning.search.annealing import Budget


def test_budget_of_generations_is_shared_by_several_runs():
    budget = Budget(8, math.inf)
    assert (len(list(budget.spend(6))), budget.share_spent) == (6, 0.75)
    assert (list(budget.spend(6)), budget.share_spent) == ([0, 0.5], 1)
    assert not budget.allows()
