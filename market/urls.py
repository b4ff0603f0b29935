from market.views import activity, holidays, organisations, tokens, users
from market.web import route

urlpatterns = [
    route("apply/", organisations.Apply, name="apply"),
    route("events/", activity.EventList, name="events"),
    route("plan/declared-days/", holidays.HolidayList, name="declared-days", menu="Declared days"),
    route("admin/declared-days/new/", holidays.DeclareHoliday, name="declare-day"),
    route("admin/organisations/", organisations.OrganisationList, name="organisations", menu="Organisations"),
    route("admin/organisations/new/", organisations.AddOrganisation, name="add-organisation"),
    route("admin/organisations/<int:pk>/", organisations.OrganisationPage, name="organisation"),
    route("admin/organisations/<int:pk>/approve/", organisations.ApproveApplication, name="approve-application"),
    route("admin/organisations/<int:pk>/decline/", organisations.DeclineApplication, name="decline-application"),
    route("admin/organisations/<int:pk>/invite/", organisations.InviteAdministrator, name="invite-administrator"),
    route("admin/jobs/", activity.JobList, name="jobs", menu="Jobs"),
    route("account/jobs/<int:pk>/", activity.JobPage, name="job"),
    route("account/jobs/<int:pk>/cancel/", activity.CancelJob, name="cancel-job"),
    route("account/notices/", activity.NoticeList, name="notices", menu="Notices"),
    route("account/users/", users.UserList, name="users", menu="Users"),
    route("account/users/new/", users.InviteUser, name="invite-user"),
    route("account/users/<int:pk>/change/", users.ChangeUser, name="change-user"),
    route("account/users/<int:pk>/reset-two-factor/", users.ResetSecondFactor, name="reset-second-factor"),
    route("account/sign-in/", users.SignInSettings, name="sign-in-settings", menu="Password"),
    route("account/organisation/change/", users.UpdateOrganisation, name="update-organisation"),
    route("account/tokens/", tokens.TokenList, name="tokens", menu="API tokens"),
    route("account/tokens/new/", tokens.IssueToken, name="issue-token"),
    route("account/tokens/<int:pk>/revoke/", tokens.RevokeToken, name="revoke-token"),
    route("account/audit/", activity.AuditList, name="audit", menu="Audit log"),
]
