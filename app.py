"""Entry point for `python app.py` and `gunicorn app:server`."""

import sys

from fractaldash.web.app import create_app

if __name__ == "__main__":
    from fractaldash.cli import main

    # The command builds the app itself, and reports a bad setting or lesson file in one sentence.
    sys.exit(main(["serve", *sys.argv[1:]]))

app = create_app()
server = app.server
