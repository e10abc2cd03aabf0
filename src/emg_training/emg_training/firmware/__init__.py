"""Turns a model and a gesture table into what the firmware of the arm runs."""
