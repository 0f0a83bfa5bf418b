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
from two_factor import challenge_url, has_passed
from users import Refusal, User, create_user, user_with_password

PORT = int(os.environ.get("PORT") or 3000)
# Never from a request's Host header, which its sender chooses.
HOME_URL = f"http://127.0.0.1:{PORT}"
METHODS = ["PASSKEY", "CODE", "RECOVERY_CODE"]
LOGIN = {"returnUrl": f"{HOME_URL}/login/return", "methods": [*METHODS, "RECOVERY_PASS"]}
MANAGE = {"returnUrl": HOME_URL, "methods": METHODS}
FORMS = {"/signup": ("Sign up", create_user), "/login": ("Sign in", user_with_password)}
LIFETIMES = {"password": 20 * 60, "signed in": 8 * 60 * 60}
MAX_FORM_BYTES = 10_000

sessions = {}


@dataclass
class Session:
    user: User
    stage: str
    until: float
    challenge_id: str = ""


class Application(BaseHTTPRequestHandler):
    def do_GET(self):
        try:
            self.route(urlsplit(self.path))
        except OSError as error:  # A Tickgate that refuses or cannot be reached signs nobody in.
            print(error, file=sys.stderr)
            self.answer(503, pages.failure())

    def route(self, url):
        session = sessions.get(self.session_id())
        stage = session and time.time() < session.until and session.stage
        if url.path in FORMS:
            self.answer(200, pages.password_form(FORMS[url.path][0]))
        elif (url.path, stage) == ("/login/second-factor", "password"):
            self.redirect(challenge_url(session, **LOGIN, whenNotEnrolled="ENROLL"))
        elif (url.path, stage) == ("/login/return", "password"):
            proof = dict(parse_qsl(url.query)).get("proof")
            if proof and has_passed(session, proof):
                self.enter("signed in", session.user, "/")
            else:
                self.redirect("/login")
        elif (url.path, stage) == ("/two-factor", "signed in"):
            self.redirect(challenge_url(session, **MANAGE, kind="MANAGE", allowTurningOff=False))
        elif (url.path, stage) == ("/", "signed in"):
            self.answer(200, pages.home(session.user))
        else:
            self.redirect("/login")

    def do_POST(self):
        length = self.headers.get("Content-Length", "0")
        if self.headers.get("Origin") != HOME_URL:
            self.send_error(403, explain=f"Open this application at {HOME_URL}")
        elif self.path == "/logout":
            sessions.pop(self.session_id(), None)
            self.redirect("/login")
        elif self.path in FORMS and length.isdecimal() and int(length) <= MAX_FORM_BYTES:
            self.take_password(dict(parse_qsl(self.rfile.read(int(length)).decode(errors="replace"))))
        else:
            self.send_error(400)

    def take_password(self, form):
        title, find_user = FORMS[self.path]
        try:
            user = find_user(form.get("name", ""), form.get("password", ""))
        except Refusal as problem:
            self.answer(200, pages.password_form(title, str(problem)))
        else:
            self.enter("password", user, "/login/second-factor")

    def session_id(self):
        found = re.search(r"(?:^|; )session=([\w-]+)", self.headers.get("Cookie", ""))
        return found and found[1]

    def enter(self, stage, user, location):
        """Each stage gets a new session id, so that whoever knew the earlier one gains nothing."""
        sessions.pop(self.session_id(), None)
        session_id = secrets.token_urlsafe()
        sessions[session_id] = Session(user, stage, time.time() + LIFETIMES[stage])
        # Lax, because a Strict cookie stays away when the browser returns from another site.
        self.redirect(location, ("Set-Cookie", f"session={session_id}; Path=/; HttpOnly; SameSite=Lax"))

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
