"""The browser page and the Foxglove server."""
