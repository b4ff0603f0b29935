"""Would the FTR account have covered a month's FTRs? docs/monitoring.md states the method.

`selling` clears an auction in which bidders want all that is on offer, and `replay` settles what was sold on each past
month's prices and loss and constraint excess (LCE). `study` does both for each capacity share and bipole option.
"""
