"""Section II of Li, Wang and Ma: ratio sqrt(3) + epsilon."""
