"""What is worked out about the selection and the plan, to be shown on the canvas."""
