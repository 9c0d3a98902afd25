"""The answer's card, with its details and the next steps that it offers."""
