"""The command `impact-control`: one file for each subcommand."""
