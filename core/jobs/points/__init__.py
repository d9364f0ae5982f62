"""The point calculator, and scale error."""
