"""What a plan is to achieve, and how that is told: one class for each goal."""
