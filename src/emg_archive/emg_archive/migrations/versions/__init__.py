"""Add a version for each change of the tables. Never edit one that is released."""
