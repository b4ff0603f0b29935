"""From the market's calendar, forecasts and plan to a case for the clearing kernel. No Django, clock or files."""
