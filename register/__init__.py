"""Holdings and assignments."""
