"""The Recording type and its readers, without ROS."""
