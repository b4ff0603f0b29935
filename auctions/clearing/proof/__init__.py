"""The checks behind `verify`.

They share the case's arrays and the grid's shift and outage factors with the solving path, and nothing else: loadings,
prices and the tie rule are worked out again here by other means, so that one mistake cannot be made on both sides.
"""
