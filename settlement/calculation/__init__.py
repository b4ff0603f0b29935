"""The arithmetic of settlement, in integers. Nothing here knows of Django, the clock or files."""
