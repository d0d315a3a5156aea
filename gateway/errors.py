"""The errors that a caller can act on. Each message names the place and the cause."""


class GatewayError(Exception):
    """Nothing was written."""


class UsageError(GatewayError):
    """The options make no sense together, or name something that does not exist."""


class InputError(GatewayError):
    """A document, configuration file or mapping table cannot be read."""


class LimitError(InputError):
    """An input exceeds a stated limit on size or nesting."""


class OutputError(GatewayError):
    """The result cannot be stored."""
