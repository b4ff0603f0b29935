"""What a portfolio needs in security, and what bids could add: exact integers, with no Django, clock or files."""
