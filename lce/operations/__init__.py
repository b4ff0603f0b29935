"""Each change of state. Those in `results` are the jobs' own."""
