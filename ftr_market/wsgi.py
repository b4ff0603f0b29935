"""The web application: `gunicorn ftr_market.wsgi`."""

import os

from django.core.wsgi import get_wsgi_application

from ftr_market.startup import refuse_unsafe_start

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ftr_market.settings")
refuse_unsafe_start()
django_application = get_wsgi_application()

# These need Django set up.
from ftr_market.reception import with_reception  # noqa: E402
from market.jobs.dispatching import start_clock  # noqa: E402

application = with_reception(django_application)
start_clock()
