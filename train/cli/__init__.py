"""The `surefoot-train` command."""
