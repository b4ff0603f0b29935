"""gunicorn's settings: `gunicorn --config python:ftr_market.gunicorn ftr_market.wsgi`."""

from ftr_market import environment

bind = environment.text("FTR_BIND", "0.0.0.0:8000")
workers = environment.number("FTR_WEB_WORKERS", 2)
threads = 8  # a request that waits for the market lock must not hold up the public's reading
timeout = 120
