"""The `evgateway` command. Each subcommand is a module of its name."""
