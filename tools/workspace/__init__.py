"""What ./run does. It starts before anything is installed, so it uses the standard library only."""
