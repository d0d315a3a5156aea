"""The HTTP clients, which `evgateway convert URL` and the relay share."""

from gateway.remote.fetching import download

__all__ = ["download"]
