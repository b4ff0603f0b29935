"""What every app shares: people and roles, the calendar, money, the audit log, jobs and the table reader."""
