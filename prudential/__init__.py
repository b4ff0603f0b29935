"""Daily settlement prices, security, limits and defaults."""
