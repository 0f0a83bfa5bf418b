"""Start Tickgate with `npm start`, then:  TICKGATE_API_KEY=tg_… python3 examples/hosted-python/main.py

It needs no packages. Users and sessions are in memory, and passwords have no rate limit.
"""

import os
import re
import secrets
import sys
import time
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pages
import two_factor
from users import Refusal, User, create_user, user_with_password

PORT = int(os.environ.get("PORT") or 3000)
# Never from a request's Host header, which its sender chooses.
HOME_URL = f"http://127.0.0.1:{PORT}"
FORMS = {"/signup": ("Sign up", create_user), "/login": ("Sign in", user_with_password)}
RETURNS = {"/login/return": "login", "/settings/return": "manage"}
SESSION_SECONDS = 8 * 60 * 60
MAX_FORM_BYTES = 10_000

sessions = {}


@dataclass
class Session:
    user: User
    version: int
    until: float


def new_cookie(name, value):
    # Lax, because a Strict cookie stays away when the browser returns from another site.
    return ("Set-Cookie", f"{name}={value}; Path=/; HttpOnly; SameSite=Lax")


class Application(BaseHTTPRequestHandler):
    def do_GET(self):
        try:
            (self.show if self.command == "GET" else self.act)(urlsplit(self.path))
        except OSError as error:  # A Tickgate that refuses or cannot be reached signs nobody in.
            print(error, file=sys.stderr)
            self.answer(503, pages.failure())

    do_POST = do_GET

    def show(self, url):
        if url.path in FORMS:
            # It ties the attempts of all this browser's tabs to it, and opens nothing else.
            browser = new_cookie("browser", self.cookie("browser") or secrets.token_urlsafe())
            self.answer(200, pages.password_form(FORMS[url.path][0]), browser)
        elif url.path in RETURNS:
            user = two_factor.finish(self.cookie("browser"), RETURNS[url.path], dict(parse_qsl(url.query)))
            self.sign_in(user) if user else self.answer(403, pages.failure())
        elif user := self.signed_in_user():
            self.answer(200, pages.home(user))
        else:
            self.redirect("/login")

    def act(self, url):
        length, browser = self.headers.get("Content-Length", "0"), self.cookie("browser")
        if self.headers.get("Origin") != HOME_URL or not browser:
            self.send_error(403, explain=f"Open this application at {HOME_URL}")
        elif url.path in FORMS and length.isdecimal() and int(length) <= MAX_FORM_BYTES:
            self.take_password(url.path, dict(parse_qsl(self.rfile.read(int(length)).decode(errors="replace"))))
        elif url.path == "/settings/two-factor" and (user := self.signed_in_user()):
            self.redirect(two_factor.start(browser, "manage", user, f"{HOME_URL}/settings/return"))
        elif url.path == "/logout":
            sessions.pop(self.cookie("session"), None)
            two_factor.sign_out(browser)
            self.redirect("/login")
        else:
            self.redirect("/login")

    def take_password(self, path, form):
        title, find_user = FORMS[path]
        try:
            user = find_user(form.get("name", ""), form.get("password", ""))
        except Refusal as problem:
            self.answer(200, pages.password_form(title, str(problem)))
        else:
            self.redirect(two_factor.start(self.cookie("browser"), "login", user, f"{HOME_URL}/login/return"))

    def cookie(self, name):
        found = re.search(rf"(?:^|; ){name}=([\w-]+)", self.headers.get("Cookie", ""))
        return found and found[1]

    def signed_in_user(self):
        session = sessions.get(self.cookie("session"))
        is_live = session and time.time() < session.until and session.version == session.user.session_version
        return session.user if is_live else None

    def sign_in(self, user):
        """With a new session id, so that whoever knew the earlier one gains nothing."""
        sessions.pop(self.cookie("session"), None)
        session_id = secrets.token_urlsafe()
        sessions[session_id] = Session(user, user.session_version, time.time() + SESSION_SECONDS)
        self.redirect("/", new_cookie("session", session_id))

    def redirect(self, location, *headers):
        self.answer(303, "", ("Location", location), *headers)

    def answer(self, status, html, *headers):
        self.send_response(status)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.send_header("Cache-Control", "no-store")
        self.send_header("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'")
        for name, value in headers:
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(html.encode())

    def log_request(self, *_):
        """The default prints each URL, and with it the proof."""


if not os.environ.get("TICKGATE_API_KEY"):
    sys.exit("Set TICKGATE_API_KEY to the key from the first start.")

with ThreadingHTTPServer(("127.0.0.1", PORT), Application) as server:
    print(f"Sign up at {HOME_URL}", flush=True)
    server.serve_forever()
