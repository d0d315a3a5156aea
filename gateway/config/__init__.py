"""The configuration file that serves every command."""

from gateway.config.file import Config, Publisher, load_config
from gateway.config.operator import OperatorSettings

__all__ = ["Config", "OperatorSettings", "Publisher", "load_config"]
