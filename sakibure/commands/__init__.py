"""One module for each command, or family of them. Heavy imports are made inside the functions."""
