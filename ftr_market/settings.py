"""Django's settings. All that differs between sites comes from the environment: see docs/deployment.md."""

from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

import dj_database_url

from ftr_market import environment

PACKAGE_DIR = Path(__file__).resolve().parent
DATA_DIR = environment.data_dir()

# Without a key, commands that only touch the database still run. The web server and the workers refuse to start.
SECRET_KEY = environment.text("FTR_SECRET_KEY")
DEMO = not SECRET_KEY and environment.demo_key_file().exists()
if DEMO:
    SECRET_KEY = environment.demo_key_file().read_text()

SITE_URL = environment.text("FTR_SITE_URL", "http://127.0.0.1:8000" if DEMO else "https://localhost").rstrip("/")
ALLOWED_HOSTS = [urlsplit(SITE_URL).hostname or "", "localhost", "127.0.0.1"]
CSRF_TRUSTED_ORIGINS = [SITE_URL]
PROXIES = environment.number("FTR_PROXIES", 0)
if PROXIES:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
if SITE_URL.startswith("https:"):
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "ftr_market",
    "market",
    "grid",
    "plan",
    "register",
    "lce",
    "settlement",
    "prudential",
    "auctions",
    "hedging",
    "market.admin_site.StaffSiteConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "bootstrap",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "ftr_market.middleware.log_requests",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "ftr_market.middleware.limit_rate",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "ftr_market.middleware.limit_size",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "market.signin.middleware.SecondFactorMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]

ROOT_URLCONF = "ftr_market.urls"
CSRF_FAILURE_VIEW = "ftr_market.views.errors.stale_form"
WSGI_APPLICATION = "ftr_market.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel carries the templates inside this package. A checkout has them at its top.
        "DIRS": [next(filter(Path.is_dir, [PACKAGE_DIR / "templates", PACKAGE_DIR.parent / "templates"]))],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["market.templatetags.market_filters", "django.templatetags.static"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "market.web.navigation.navigation",
            ],
        },
    }
]

# Storage

DATABASES = {
    "default": dj_database_url.parse(
        environment.text("DATABASE_URL", "sqlite://:memory:"), conn_max_age=60, conn_health_checks=True
    )
}
if not environment.text("DATABASE_URL"):
    DATABASES["default"]["NAME"] = str(DATA_DIR / "market.sqlite3")
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 120,
        # Without recursive triggers, INSERT OR REPLACE would get past the guards on append-only tables.
        "init_command": "PRAGMA journal_mode = WAL; PRAGMA recursive_triggers = ON",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
MEDIA_ROOT = DATA_DIR / "files"
STORAGES = {
    "default": environment.file_storage(),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

STATIC_URL = "/static/"
_plotly = find_spec("plotly")  # found, not imported: only its script is used
STATICFILES_DIRS = [("plotly", Path(str(_plotly and _plotly.origin)).parent / "package_data")]
WHITENOISE_USE_FINDERS = True  # so that no step has to collect them
WHITENOISE_MAX_AGE = 3600

TIME_ZONE = "Pacific/Auckland"
USE_I18N = False
FILTERS_EMPTY_CHOICE_LABEL = "Any"

# Background work

CELERY_BROKER_URL = environment.text("CELERY_BROKER_URL")
RUN_TASKS_INLINE = False  # tests, the demo's builder and the simulation turn it on
TICK_SECONDS = environment.number("FTR_TICK_SECONDS", 30)
JOB_SILENCE_SECONDS = environment.number("FTR_JOB_SILENCE_SECONDS", 60)

DEFAULT_FROM_EMAIL = environment.text("FTR_EMAIL_FROM", f"ftr-market@{ALLOWED_HOSTS[0]}")
globals().update(environment.mail_settings())

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"class": "ftr_market.logs.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "ftr_market.requests": {"level": "WARNING" if DEMO else "INFO"},
        # These would repeat that line with the whole URL, which can hold a draft bid or a password link's token.
        "django.request": {"level": "ERROR"},
        "django.server": {"level": "CRITICAL"},
    },
}

# Signing in

AUTH_USER_MODEL = "market.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "market.signin.backend.Backend"]
SESSION_COOKIE_AGE = 12 * 3600
OTP_TOTP_ISSUER = "FTR market"
# By address as well as user, so that a rival cannot lock a trader out just before bidding closes.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = True
AXES_ENABLE_ADMIN = False
AXES_USERNAME_FORM_FIELD = "username"
AXES_USERNAME_CALLABLE = "market.signin.backend.attempted_email"
AXES_CLIENT_IP_CALLABLE = "ftr_market.middleware.client_address"
AXES_LOCKOUT_CALLABLE = "market.signin.views.locked_out"
LOGIN_URL, LOGIN_REDIRECT_URL, LOGOUT_REDIRECT_URL = "login", "home", "front"
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "style-src": ["'self'", "'unsafe-inline'"],  # Plotly and Swagger UI write their own styles
        "img-src": ["'self'", "data:", "blob:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

# Limits

REQUESTS_PER_MINUTE = environment.number("FTR_REQUESTS_PER_MINUTE", 6000)
SIGN_INS_PER_MINUTE = environment.number("FTR_SIGN_INS_PER_MINUTE", 60)
_local: dict[str, object] = {
    "BACKEND": "django.core.cache.backends.locmem.LocMemCache",
    "OPTIONS": {"MAX_ENTRIES": 50_000},
}
CACHES = {"default": _local, "local": _local}
if CELERY_BROKER_URL.startswith("redis"):
    CACHES["default"] = {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": CELERY_BROKER_URL,
        "OPTIONS": {"socket_connect_timeout": 0.2, "socket_timeout": 0.5},
    }

DATA_UPLOAD_MAX_MEMORY_SIZE = 20 * 1024 * 1024  # a body's size, apart from its files
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000
DATA_UPLOAD_MAX_NUMBER_FILES = 500

# The API

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["market.api.authentication.TokenAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAdminUser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "market.api.schema.PageSchema",
    "SCHEMA_COERCE_PATH_PK": False,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "FTR market",
    "DESCRIPTION": "Every page's data and every action. Money and MW are decimal strings.",
    "VERSION": "1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "POSTPROCESSING_HOOKS": ["market.api.schema.add_components"],
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "docExpansion": "none", "tagsSorter": "alpha"},
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "/static/market/icon.svg",
}
