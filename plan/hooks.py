"""What the apps above can follow. Each function is called inside the operation, so it may use steps, or refuse."""

from collections.abc import Callable

from market.hooks import Hook

# Called with the keyword arguments `version` and `now`, for every kind of document.
version_approved: Hook[Callable[..., None]] = Hook()

# Called with the keyword arguments `suspension` and `now`.
allocation_suspended: Hook[Callable[..., None]] = Hook()
allocation_resumed: Hook[Callable[..., None]] = Hook()
