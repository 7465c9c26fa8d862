"""`python -m tankdaq.app` is the `tankdaq` command."""

from tankdaq.app.cli.main import main

main()
