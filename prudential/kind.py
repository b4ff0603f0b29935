"""The methodology as a document that goes through consultation and approval (clauses 14.19A to 14.19C)."""

from market.roles import Role
from plan.kinds import Kind, register
from prudential.methodology import Methodology, check_methodology

METHODOLOGY = register(
    Kind(
        key="methodology",
        title="Prudential methodology",
        terms_model=Methodology,
        author=Role.CLEARING_MANAGER,
        check=lambda terms, earlier: check_methodology(terms),
        url_prefix="prudential/methodology",
        clauses="14.19A to 14.19C",
    )
)
