"""The HTTP service and database that MyoWare loggers upload to. No ROS."""
