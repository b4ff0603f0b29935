"""Speed and memory, one script a subject: `python -m benchmarks.NAME`."""
