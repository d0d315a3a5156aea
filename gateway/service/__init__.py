"""The HTTP gateway: a stateless shell around the library."""
