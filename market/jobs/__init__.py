"""Background jobs. A handler is a module-level function `handler(run, **arguments)` that is safe to run again."""

from market.jobs.dispatching import dispatch
from market.jobs.running import Part, Run
from market.jobs.starting import start_job

__all__ = ["Part", "Run", "dispatch", "start_job"]
