"""The real settings, with scratch storage and tasks that run at once."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from ftr_market.settings import *  # noqa: F403
from ftr_market.settings import CACHES, DATABASES

DATA_DIR = Path(tempfile.mkdtemp(prefix="ftr-tests-"))
atexit.register(lambda owner=os.getpid(): os.getpid() == owner and shutil.rmtree(DATA_DIR, ignore_errors=True))  # noqa: B008
MEDIA_ROOT = DATA_DIR / "files"

SECRET_KEY = "only-for-tests-" * 4
DEMO = False
SITE_URL = "http://testserver"
SESSION_COOKIE_AGE = 10**9  # and others move it by years
CELERY_BROKER_URL = ""
RUN_TASKS_INLINE = True
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = False
REQUESTS_PER_MINUTE = SIGN_INS_PER_MINUTE = 10**9  # many tests stop the clock
CACHES["default"] = CACHES["local"]
LOGGING = {}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # or every test client would list all the static files first

# A file, so that a live server's threads and a test's own processes can share it.
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["NAME"] = str(DATA_DIR / "unused.sqlite3")
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "market.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous = OFF"
DATABASES["default"]["CONN_MAX_AGE"] = 0
