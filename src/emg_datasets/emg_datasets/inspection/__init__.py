"""What a recording is like, and what it is fit for."""
