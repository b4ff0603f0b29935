"""gunicorn's settings: `gunicorn --config python:ftr_market.gunicorn ftr_market.wsgi`."""

from ftr_market import environment

bind = environment.text("FTR_BIND", "0.0.0.0:8000")
workers = environment.number("FTR_WEB_WORKERS", 2)
threads = 250  # they only wait: ftr_market.reception has the few that do the work
timeout = 120
control_socket_disable = True  # nothing uses it, and two servers of one user would share its path
