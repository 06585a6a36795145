"""The `wavelens` command. Each subcommand imports what it needs when it runs, so that help is quick."""

from wavelens_cli.group import main

__all__ = ["main"]
