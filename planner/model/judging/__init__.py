"""What a plan is worth in its scenario: whether it is valid, what it covers, and its odds."""
