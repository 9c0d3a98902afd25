"""Where things are: sites and their figures, shapes, targets, and the rules on them."""
