"""An invented market, for the demo and the simulation: a world that gives prices, and people who act in it."""
