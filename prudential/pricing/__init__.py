"""Daily settlement prices and initial margins: arrays in, arrays out, with no Django, clock or files.

`strike.strike` makes one day's `Sheet` from the last. The rules are in `methods`, `reference` and `margins`.
"""
