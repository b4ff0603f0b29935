"""Each change of state, in an auction's order: `calendar`, `capacity`, `bidding`, `clearing`, `publishing`."""
