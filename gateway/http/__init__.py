"""The API, the metrics and the console."""
