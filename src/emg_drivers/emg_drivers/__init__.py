"""Driver nodes: the sources of EMG."""
