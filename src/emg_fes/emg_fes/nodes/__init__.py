"""The controller and watchdog nodes, and their messages."""
