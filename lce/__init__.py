"""The loss and constraint excess that funds FTRs (Schedule 14.6)."""
