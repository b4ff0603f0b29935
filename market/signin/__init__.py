"""Signing in: passwords, the second factor and lock-out."""
