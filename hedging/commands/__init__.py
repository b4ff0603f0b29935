"""Commands that need no database or settings."""
