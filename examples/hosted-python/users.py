"""Stands in for your table of users."""

import hashlib
import hmac
import re
import secrets
import uuid
from dataclasses import dataclass


@dataclass
class User:
    id: str
    name: str
    salt: bytes
    hash: bytes
    has_two_factor: bool = False
    session_version: int = 0


users = {}

# An unknown name takes as long to refuse as a wrong password.
NOBODY = User(None, None, secrets.token_bytes(16), secrets.token_bytes(64))


class Refusal(Exception):
    """Its text is shown above the form."""


def hash_of(password, salt):
    return hashlib.scrypt(password.encode(), salt=salt, n=2**14, r=8, p=1)


def create_user(name, password):
    # The name is the label in the authenticator app, where a colon has a meaning of its own.
    if not name.isprintable() or not re.fullmatch(r"[^ :]{1,64}", name):
        raise Refusal("A name has up to 64 characters, and no space or colon.")
    if len(password) < 8:
        raise Refusal("A password has at least 8 characters.")
    salt = secrets.token_bytes(16)
    user = User(str(uuid.uuid4()), name, salt, hash_of(password, salt))
    if users.setdefault(name, user) is not user:
        raise Refusal("That name is taken.")
    return user


def user_with_password(name, password):
    user = users.get(name, NOBODY)
    if not hmac.compare_digest(hash_of(password, user.salt), user.hash):
        raise Refusal("The name or the password is wrong.")
    return user
