"""The relay's HTTP server: receivers, feeds, the status page and the metrics."""
