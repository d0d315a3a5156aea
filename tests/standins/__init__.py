"""Loopback servers that play the relay's peers, written from the specifications."""
