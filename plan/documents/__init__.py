"""What every versioned document is made of, without Django: its terms, its findings and what changed."""
