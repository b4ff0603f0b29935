#!/usr/bin/env python
"""The same program as the `ftr` command."""

from ftr_market.cli import main

if __name__ == "__main__":
    main()
