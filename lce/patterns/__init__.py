"""Clause 5 of Schedule 14.6: the extreme FTR injection patterns of the normal grid."""
