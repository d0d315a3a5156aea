"""What the header line says."""

FORMAT = "evgateway-neutral"
VERSION = 1
