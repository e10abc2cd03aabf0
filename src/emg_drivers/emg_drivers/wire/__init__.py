"""What the drivers of all serial devices share."""
