"""Filters, windows, features, models and decisions, without ROS."""
