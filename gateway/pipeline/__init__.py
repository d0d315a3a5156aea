"""Open and detect, join, complete, write."""

from gateway.pipeline.conversion import RefusedError, check_options, convert, write
from gateway.pipeline.feed import Feed
from gateway.pipeline.output import Output

__all__ = ["Feed", "Output", "RefusedError", "check_options", "convert", "write"]
