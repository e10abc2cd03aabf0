"""The recorder and cue nodes."""
