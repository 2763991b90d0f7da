"""The `flier` command: one module a subcommand."""
