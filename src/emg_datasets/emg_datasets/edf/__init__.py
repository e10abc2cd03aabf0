"""EDF and BDF files, with their annotations as labels."""
