import json
import os
import secrets
from urllib.request import Request, urlopen

TICKGATE_URL = (os.environ.get("TICKGATE_URL") or "http://127.0.0.1:8080").rstrip("/")
METHODS = ["PASSKEY", "CODE", "RECOVERY_CODE"]
JOURNEYS = {
    "login": {"methods": [*METHODS, "RECOVERY_PASS"]},
    "manage": {"methods": METHODS, "kind": "MANAGE", "allowTurningOff": False},
}

attempts = {}  # By the browser's random cookie, then by name. Keep yours in a database, for two hours.


def call(path, **body):
    headers = {"Authorization": f"Bearer {os.environ['TICKGATE_API_KEY']}", "Content-Type": "application/json"}
    data = json.dumps(body).encode() if body else None
    with urlopen(Request(TICKGATE_URL + path, data, headers), timeout=10) as response:
        return json.load(response)


def start(browser, journey, user, return_url):
    if journey == "manage" and user.has_two_factor:
        call(f"/api/clients/{user.id}")  # It fails for an unknown id, which that page would enroll.
    name = secrets.token_urlsafe(9)
    challenge = call("/api/challenges", clientId=user.id, label=user.name, purpose=journey, **JOURNEYS[journey],
                     whenNotEnrolled="REFUSE" if user.has_two_factor else "ENROLL",
                     returnUrl=f"{return_url}?attempt={name}")
    attempts.setdefault(browser, {})[name] = (user, challenge["id"])
    return challenge["url"]


def finish(browser, journey, query):
    """Gives the user who passed, or None."""
    user, challenge_id = attempts.get(browser, {}).get(query.get("attempt"), (None, None))
    result = user and call("/api/challenges/redeem", id=challenge_id, clientId=user.id, purpose=journey,
                           proof=query.get("proof", "")[:255].replace("\0", ""))
    if result and result["factorsChanged"]:  # Also for a user who then came back too late.
        user.has_two_factor = True
        user.session_version += 1  # This ends the user's other sessions.
    if not result or not result["valid"]:
        return None
    user.has_two_factor = result["enrolled"]
    return user


def sign_out(browser):
    for user, challenge_id in attempts.pop(browser, {}).values():
        call("/api/challenges/end", clientId=user.id, ids=[challenge_id])
