"""Functional electrical stimulation. Only `nodes` knows ROS."""
