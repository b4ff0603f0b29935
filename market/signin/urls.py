from django.contrib.auth import views as auth
from django.urls import path

urlpatterns = [
    path("account/login/", auth.LoginView.as_view(extra_context={"heading": "Sign in"}), name="login"),
    path("account/logout/", auth.LogoutView.as_view(), name="logout"),
    path("account/reset/<uidb64>/<token>/", auth.PasswordResetConfirmView.as_view(), name="password_reset_confirm"),
]
