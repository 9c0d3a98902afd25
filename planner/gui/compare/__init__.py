"""Views that set plans side by side: variants, the budget curve, the steps, the experiment."""
