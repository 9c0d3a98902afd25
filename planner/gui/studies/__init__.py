"""Views that study a scenario: variants, the budget curve, the steps, the experiment."""
