from datetime import UTC, date, datetime

NOW = datetime(2027, 3, 10, 1, tzinfo=UTC)  # 14:00 on Wednesday 10 March in New Zealand
MARCH, JUNE = date(2027, 3, 1), date(2027, 6, 1)  # June, the tests' usual month, has 720 hours
