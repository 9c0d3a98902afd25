"""A tile server on loopback, which notes who asked for what."""

import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@contextmanager
def serving(body_of):
    """`body_of(tile)` gives bytes, or None for a 404."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            httpd.asked.append((self.path, self.headers["User-Agent"]))
            httpd.answering.wait()
            body = httpd.body_of(tuple(map(int, self.path[1:].partition(".")[0].split("/"))))
            with suppress(ConnectionError):
                self.send_response(404 if body is None else httpd.status)
                self.send_header("Expires", self.date_time_string(time.time() + httpd.max_age))
                self.send_header("Content-Length", str(len(body or b"")))
                if httpd.retry_after:
                    self.send_header("Retry-After", httpd.retry_after)
                self.end_headers()
                self.wfile.write(body or b"")

        def log_message(self, *_):
            pass

    httpd = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    httpd.asked, httpd.status, httpd.max_age, httpd.answering = [], 200, 3600, threading.Event()
    httpd.body_of, httpd.retry_after = body_of, ""
    httpd.answering.set()
    httpd.address = f"http://127.0.0.1:{httpd.server_port}/{{z}}/{{x}}/{{y}}.png"
    threading.Thread(target=httpd.serve_forever, args=(0.01,)).start()
    try:
        yield httpd
    finally:
        httpd.answering.set()
        httpd.shutdown()
        httpd.server_close()
