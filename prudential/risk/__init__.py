"""What a portfolio needs in security, and what bids could add to that. Exact integers, with no Django, clock or files."""
