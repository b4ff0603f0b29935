"""Commands that need no database, server or settings."""
