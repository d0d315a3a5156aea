"""`python -m gateway` is the `evgateway` command."""

from gateway.cli.main import main

main()
