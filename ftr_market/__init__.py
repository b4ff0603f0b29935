"""Settings, URLs, Celery, the `ftr` command, the demo and the home pages."""
