from django.contrib import admin
from django.urls import include, path

from ftr_market.demo import tour
from ftr_market.views import errors, front, health, home
from market.api.urls import api_patterns
from market.web import route

# The order of the apps is the order of the menus.
APPS = ["auctions", "register", "plan", "lce", "settlement", "prudential", "hedging", "grid", "market"]

urlpatterns = [
    route("", front.FrontPage, name="front"),
    route("portal/", home.PortalHome, name="portal"),
    route("admin/", home.StaffHome, name="staff"),
    path("home/", home.own_home, name="home"),
    path("demo/become/", tour.become, name="become"),
    path("healthz", health.healthz, name="healthz"),
    *(path("", include(f"{app}.urls")) for app in APPS),
    path("", include("market.signin.urls")),
    path("admin/records/", admin.site.urls),
    *api_patterns(),
]

handler400, handler403, handler404, handler500 = errors.bad_request, errors.forbidden, errors.not_found, errors.crashed
