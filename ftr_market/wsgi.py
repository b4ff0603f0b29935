"""The web application: `gunicorn ftr_market.wsgi`."""

import os

from django.core.wsgi import get_wsgi_application

from ftr_market.startup import refuse_unsafe_start

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ftr_market.settings")
refuse_unsafe_start()
application = get_wsgi_application()

from market.jobs.dispatching import start_clock  # noqa: E402  # it needs Django set up

start_clock()
