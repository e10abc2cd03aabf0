"""Recipes, training and scoring of gesture models, without ROS."""
