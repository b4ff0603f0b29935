import pytest


@pytest.fixture
def market(people):
    """`people` with a third participant, `gamma`, and with bank accounts, a rate of interest and September's prices."""
    from tests.database import breaches
    from tests.people import make_organisation
    from tests.settlement import support

    people.gamma = make_organisation("GAMMA", "Gamma Example Trading")
    support.give_bank_accounts(people, people.alpha, people.beta, people.gamma, people.grid_owner.organisation)
    support.set_interest_rate(people)
    support.set_prices()
    yield people
    assert breaches() == []
