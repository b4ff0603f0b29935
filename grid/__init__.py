"""Networks, shift factors, nodal prices, and the readers of their formats."""
