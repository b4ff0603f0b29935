from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LogoutView
from django.urls import path
from django.views.generic import RedirectView

from market.signin import second_factor, views

urlpatterns = [
    path("account/login/", views.SignIn.as_view(), name="login"),
    path("admin/login/", login_not_required(RedirectView.as_view(pattern_name="login", query_string=True))),
    path("account/logout/", LogoutView.as_view(), name="logout"),
    path("account/second-factor/", second_factor.SecondFactor.as_view(), name="second-factor"),
    path("account/sign-in/password/", views.ChangePassword.as_view(), name="change-password"),
    path("account/reset/", views.ForgotPassword.as_view(), name="forgot-password"),
    path("account/reset/<uidb64>/<token>/", views.ChoosePassword.as_view(), name="password_reset_confirm"),
]
