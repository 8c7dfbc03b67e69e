"""Entry point for `python app.py` and `gunicorn app:server`."""

from fractaldash.web.app import create_app

app = create_app()
server = app.server

if __name__ == "__main__":
    import sys

    from fractaldash.cli import main

    sys.exit(main(["serve", *sys.argv[1:]]))
