from market.web import route
from plan.kinds import PLAN
from plan.views import calendar, nodes, routes, suspensions

urlpatterns = [
    *routes(PLAN, own_actions={"upload-nodes": nodes.UploadNodes}),
    route("plan/calendar/", calendar.AuctionCalendar, name="auction-calendar", menu="Auction calendar"),
    route("plan/suspensions/", suspensions.SuspensionList, name="suspensions", menu="Suspensions"),
    route("admin/suspensions/", suspensions.SuspensionDesk, name="suspension-desk", menu="Suspensions"),
    route("admin/suspensions/new/", suspensions.Suspend, name="suspend-allocation"),
    route("admin/suspensions/resume/", suspensions.Resume, name="resume-allocation"),
]
