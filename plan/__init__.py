"""The allocation plan, its consultation and approval, and suspension."""
