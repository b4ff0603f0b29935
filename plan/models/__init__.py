from plan.models.proposals import Proposal
from plan.models.suspensions import Suspension
from plan.models.versions import Milestone, Submission, Version

__all__ = ["Milestone", "Proposal", "Submission", "Suspension", "Version"]
