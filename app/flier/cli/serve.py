"""Start the app and open it in a browser."""

import argparse
import errno
import logging
import socket
import threading
import webbrowser

from flier.errors import OptionError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host", default="127.0.0.1", help="the address to listen on (default: this computer only)"
    )
    parser.add_argument("--port", type=int, default=8050, help="default 8050; 0 takes a free one")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--watch",
        action="append",
        metavar="SOURCE",
        help="show tcp://HOST:PORT, udp://HOST:PORT or a file in the live view; repeatable",
    )
    parser.add_argument("--case", help="the network of --watch")
    parser.add_argument("--channels", metavar="FILE", help="the buses and units of its channels")


def run(args: argparse.Namespace) -> None:
    sources, case, channels = (getattr(args, name, None) for name in ("watch", "case", "channels"))
    if bool(sources) != bool(case) or (channels and not sources):
        raise OptionError("The live view needs both --watch SOURCE and --case CASE.")
    with _listen(args.host, args.port) as listener:
        from werkzeug.serving import make_server

        from flier.web.pages.live.reader import stand_by
        from flier.web.pages.live.setting import Setting, watch_in_this_process
        from flier.web.server import create_app

        if sources and case:
            watch_in_this_process(Setting(tuple(sources), case, channels or ""))
        stand_by()
        logging.getLogger("werkzeug").setLevel(logging.WARNING)
        port = listener.getsockname()[1]
        app = create_app().server
        server = make_server(args.host, port, app, threaded=True, fd=listener.fileno())
        url = _url(args.host, port) + "live" * bool(sources)
        print(f"FLiER is at {url} (Ctrl+C stops it)", flush=True)
        if not args.no_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        server.serve_forever()


def _listen(host: str, port: int) -> socket.socket:
    """Opened here because Werkzeug answers a busy port by ending the process."""
    if not 0 <= port <= 65535:
        raise OptionError(f"--port must be from 0 to 65535, not {port}.")
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise OptionError(
                f"Port {port} is in use. If FLiER is already running, open {_url(host, port)}. "
                "Otherwise choose another with --port, or any free one with --port 0."
            ) from error
        raise OptionError(f"Cannot listen on {host}, port {port}: {error.strerror}.") from error


def _url(host: str, port: int) -> str:
    name = "localhost" if host in ("", "0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    return f"http://{name}:{port}/"
