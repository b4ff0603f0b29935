"""Clauses 13.239 to 13.241, through the operations."""

from datetime import date, datetime, timedelta

import pytest

from market.errors import Forbidden, Refusal
from market.models import Notice
from market.queries import duties_of
from plan import queries, review
from plan.kinds import PLAN
from plan.models import Version
from plan.operations import deciding, drafting, proposals, submissions
from plan.tasks import announce_lapses
from plan.timeline import Timeline
from tests.database import breaches
from tests.people import client_of
from tests.plan.support import put_plan_in_force

POLICY_C = {"bipole": {"policy": "C"}}


class Desk:
    """Performs operations on one version, on a clock that the test moves."""

    def __init__(self, people):
        self.people, self.now, self.version = people, datetime.fromisoformat("2026-05-31T09:00+12:00"), None

    def do(self, who, operation, **arguments):
        return operation(actor=self.people.users[who], now=self.now, **{"version": self.version} | arguments)

    def draft(self, changes=None, **arguments):
        actor = self.people.ftr_manager
        self.version = drafting.start_draft(actor=actor, now=self.now, kind=PLAN, title="A change", **arguments)
        self.do("ftr_manager", drafting.edit_terms, changes=changes or {})
        return self.version

    def consult(self):
        self.do("ftr_manager", drafting.open_consultation, closes_at=self.now + timedelta(days=10))

    def close(self):
        self.now = self.version.submissions_close_at

    def submit(self):
        self.consult()
        self.close()
        self.do("ftr_manager", drafting.submit_for_approval, statement="Considered.")

    def approve_urgently(self, changes, **arguments):
        self.draft(changes)
        self.do("ftr_manager", drafting.request_urgently, statement="It cannot wait.")
        self.do("authority", deciding.approve_version, statement="In the public interest.", **arguments)
        return self.version

    def refused(self, words, who, operation, **arguments):
        with pytest.raises(Refusal, match=words):
            self.do(who, operation, **arguments)

    def duties(self, who):
        titles = [duty.title for duty in duties_of(self.people.users[who], now=self.now)]
        return [title for title in titles if "llocation plan" in title or "variation" in title or "proposal" in title]

    def warnings(self):
        found = review.findings(self.version, terms=self.version.working_terms, today=self.now.date())
        return " ".join(each.message for each in found)


@pytest.fixture
def desk(people):
    return Desk(people)


def test_the_first_plan_is_consulted_on_and_approved(desk):
    assert desk.duties("ftr_manager") == ["Draft the allocation plan"]
    version = desk.draft(effective_date=date(2026, 7, 1))
    desk.refused("must be consulted on", "ftr_manager", drafting.submit_for_approval, statement="x")
    desk.refused("no allocation plan is in force", "ftr_manager", drafting.request_urgently, statement="x")
    desk.refused("with the FTR manager", "authority", deciding.approve_version)
    desk.refused("still to come", "ftr_manager", drafting.open_consultation, closes_at=desk.now)
    assert not Notice.objects.exists()

    desk.consult()
    assert desk.duties("trader") == ["Allocation plan, version 1: make a submission, if you wish"]
    desk.do("trader", submissions.make_submission, text="Add peak FTRs.")
    assert desk.duties("signatory") == []
    desk.refused("your own", "ftr_manager", submissions.make_submission, text="x")
    desk.refused("open until 10 Jun 2026", "ftr_manager", drafting.edit_terms, changes=POLICY_C)
    desk.refused("open until", "ftr_manager", drafting.submit_for_approval, statement="x")

    desk.close()
    desk.refused("closed on 10 Jun 2026, 09:00", "other_trader", submissions.make_submission, text="Late.")
    desk.do("ftr_manager", submissions.record_submission, submitter="A consumers' group", text="By post.")
    desk.do("ftr_manager", drafting.edit_terms, changes={"products": {"shapes": ["baseload", "peak"]}})
    assert version.terms.products.shapes == ("baseload",)
    desk.do("ftr_manager", drafting.submit_for_approval, statement="Peak is added.")
    assert Notice.objects.filter(kind="plan.submission", organisation=desk.people.authority.organisation).count() == 2
    assert desk.duties("authority") == ["Allocation plan, version 1: decide on it"]
    desk.refused("with the Authority", "ftr_manager", drafting.edit_terms, changes=POLICY_C)
    desk.refused("has passed", "authority", deciding.approve_version, effective_date=date(2026, 6, 9))

    desk.do("authority", deciding.approve_version)
    desk.refused("already approved", "authority", deciding.approve_version)
    desk.refused("already approved", "ftr_manager", drafting.withdraw_version)
    assert queries.plan_in_force(date(2026, 6, 30)) is None
    assert queries.plan_in_force(date(2026, 7, 1)).terms.products.shapes == ("baseload", "peak")
    assert not breaches()


def test_a_decline_publishes_changes_and_leads_to_a_second_round(desk):
    version = desk.draft()
    desk.submit()
    desk.refused("first be published", "authority", deciding.require_changes, changes="x")
    desk.refused("first publish", "authority", deciding.reject_version, statement="x")
    desk.do("authority", deciding.decline_version, changes="Use policy C.", closes_at=desk.now + timedelta(days=5))
    told = Notice.objects.get(kind="plan.declined", organisation=None)
    assert "Use policy C." in told.body and "15 Jun 2026" in told.body
    assert "wants these changes:\nUse policy C." in client_of(None).get(version.get_absolute_url()).text
    desk.do("trader", submissions.make_submission, text="We agree.")
    desk.refused("go to the Authority", "ftr_manager", submissions.record_submission, submitter="x", text="x")
    desk.refused("open until", "authority", deciding.approve_version)

    desk.close()
    desk.do("ftr_manager", submissions.make_submission, text="Our reply to the submissions.")
    assert [each.round for each in version.submissions.all()] == ["second", "second"]
    desk.refused("has been held", "authority", deciding.decline_version, changes="x", closes_at=desk.now)
    desk.do("authority", deciding.require_changes, changes="Use policy C.")
    desk.do("ftr_manager", drafting.edit_terms, changes=POLICY_C)
    desk.do("ftr_manager", drafting.submit_for_approval, statement="Done.")
    assert queries.plan_in_force(date(2026, 6, 15)) is None
    desk.do("authority", deciding.approve_version)
    assert queries.plan_in_force(date(2026, 6, 15)).terms.bipole.policy == "C"
    events = [milestone.event for milestone in version.milestones.all()]
    assert events == ["consulted", "submitted", "declined", "changes_required", "amended", "approved"]


def test_a_draft_with_errors_is_saved_but_goes_no_further(desk):
    put_plan_in_force()
    desk.draft({"products": {"hedge_types": ["option"]}})
    desk.refused(r"clause 2\(3\)", "ftr_manager", drafting.request_urgently, statement="x")
    with pytest.raises(Refusal, match="must offer obligation FTRs"):
        desk.consult()
    desk.refused("Policy", "ftr_manager", drafting.edit_terms, changes={"bipole": {"policy": "D"}})
    assert Version.objects.get(pk=desk.version.pk).number is None


def test_the_checks_run_again_at_approval(desk):
    put_plan_in_force()
    later_peak = desk.draft({"products": {"first_peak_period": 17}})
    desk.submit()
    desk.approve_urgently({"products": {"shapes": ["baseload", "peak"]}})
    desk.refused("cannot now change", "authority", deciding.approve_version, version=later_peak)


def test_only_the_plans_own_author_works_on_it(desk):
    desk.draft()
    for who in ("clearing_manager", "authority", "trader"):
        with pytest.raises(Forbidden):
            desk.do(who, drafting.edit_terms, changes=POLICY_C)
    desk.submit()
    with pytest.raises(Forbidden):
        desk.do("ftr_manager", deciding.approve_version)


def test_an_urgent_variation_lapses_nine_months_after_it_is_made(desk):
    ordinary = put_plan_in_force()
    urgent = desk.draft(POLICY_C)
    desk.do("ftr_manager", drafting.request_urgently, statement="A long outage is coming.")
    desk.refused("State why", "authority", deciding.approve_version)
    too_late = {"statement": "x", "effective_date": date(2027, 2, 28)}
    desk.refused("lapses on 28 Feb 2027", "authority", deciding.approve_version, **too_late)
    desk.do("authority", deciding.approve_version, statement="Public interest.", effective_date=date(2026, 7, 1))
    days = [date(2026, 6, 30), date(2026, 7, 1), date(2027, 2, 27), date(2027, 2, 28)]
    assert [queries.plan_in_force(day) for day in days] == [ordinary, urgent, urgent, ordinary]
    timeline = Timeline.of(PLAN)
    assert [timeline.standing(urgent, day=day) for day in days] == ["approved", "in_force", "in_force", "lapsed"]
    assert [timeline.standing(ordinary, day=day) for day in days[1:]] == ["set_aside", "set_aside", "in_force"]
    desk.now += timedelta(days=40)
    assert desk.duties("ftr_manager") == ["Allocation plan, version 2: consult on it if it is to last"]

    for at, notices in [("2027-02-27T23:59", 0), ("2027-02-28T00:00", 1), ("2027-03-01T00:00", 1)]:
        announce_lapses(datetime.fromisoformat(f"{at}+13:00"))
        assert Notice.objects.filter(kind="plan.lapsed").count() == notices
    assert not breaches()


def test_an_urgent_change_lasts_only_by_consultation(desk):
    put_plan_in_force()
    desk.approve_urgently(POLICY_C)
    lasting = desk.draft()
    assert "keeps what urgent version 2 changed" in desk.warnings()
    desk.submit()
    desk.do("authority", deciding.approve_version)
    assert queries.plan_in_force(date(2030, 1, 1)) == lasting
    assert lasting.terms.bipole.policy == "C"
    announce_lapses(desk.now + timedelta(days=365))
    assert not Notice.objects.filter(kind="plan.lapsed").exists()
    assert desk.duties("ftr_manager") == []


def test_a_second_urgent_variation_is_warned_that_it_prolongs_the_first(desk):
    put_plan_in_force()
    desk.approve_urgently(POLICY_C)
    desk.now += timedelta(days=100)
    desk.draft({"assignments": {"expiry_days": 5}})
    assert "would otherwise lapse on 28 Feb 2027" in desk.warnings()


def test_versions_that_overlap_are_warned_of(desk):
    put_plan_in_force()
    first = desk.draft(POLICY_C)
    desk.draft({"assignments": {"expiry_days": 5}})
    desk.submit()
    desk.do("authority", deciding.approve_version, effective_date=date(2026, 9, 1))
    desk.version = first
    assert "Version 2 is already approved, and replaces this on 1 Sep 2026" in desk.warnings()
    desk.now += timedelta(days=100)
    assert "would replace version 2, but was not drafted from it" in desk.warnings()


def test_the_authority_can_require_a_variation_that_the_manager_declined(desk):
    people, now = desk.people, desk.now
    put_plan_in_force()
    proposal = proposals.propose_variation(actor=people.trader, now=now, kind=PLAN, title="Peak", text="Offer peak.")
    told = {notice.organisation.code for notice in Notice.objects.filter(kind="plan.proposed")}
    assert told == {"FTRM", "AUTH", "ALPHA"}
    assert desk.duties("ftr_manager") == ["Consider a proposal: Peak"]
    proposals.decline_proposal(actor=people.ftr_manager, now=now, proposal=proposal, response="Too few would bid.")
    assert desk.duties("ftr_manager") == []

    proposals.require_variation(actor=people.authority, now=now, proposal=proposal, direction="Consult on it.")
    with pytest.raises(Refusal, match="already required"):
        proposals.decline_proposal(actor=people.ftr_manager, now=now, proposal=proposal, response="No.")
    desk.draft(proposal=proposal)
    with pytest.raises(Refusal, match="already been drafted"):
        desk.draft(proposal=proposal)
    desk.do("ftr_manager", drafting.withdraw_version)
    assert desk.duties("ftr_manager") == ["Draft the variation that the Authority requires: Peak"]
    desk.draft(proposal=proposal)
    desk.consult()
    desk.refused("only the Authority", "ftr_manager", drafting.withdraw_version)
    assert desk.version.number == 2  # the draft that no one saw took no number


def test_the_audit_finds_a_version_changed_behind_the_markets_back(db):
    version = put_plan_in_force()
    altered = version.terms.changed(**POLICY_C).model_dump(mode="json")
    for tampering in [{"terms_data": altered}, {"effective_date": date(2001, 1, 1)}, {"state": "withdrawn"}]:
        Version.objects.update(**tampering)
        assert "audit log" in str(breaches())
        version.save()
    assert not breaches()
