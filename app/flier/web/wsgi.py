"""The entry for a WSGI server: `gunicorn flier.web.wsgi:application`."""

from flier.web.server import create_app

application = create_app().server
