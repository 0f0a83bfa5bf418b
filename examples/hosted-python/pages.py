"""The HTML. Tickgate serves every page of the second factor."""

from html import escape


def page(title, body):
    return f"""<!doctype html><html lang="en"><meta name="viewport" content="width=device-width">
        <title>{title}</title><main><h1>{title}</h1>{body}</main>"""


def password_form(title, problem=""):
    alert = problem and f'<p role="alert">{escape(problem)}</p>'
    return page(title, f"""<form method="post">{alert}
        <p><label>Name <input name="name" autocomplete="username" required autofocus></label></p>
        <p><label>Password <input name="password" type="password" required></label></p>
        <button>{title}</button></form>
        {'<p><a href="/signup">Create an account</a></p>' if title == "Sign in" else ""}""")


def home(user):
    return page("Welcome", f"""<p>You are signed in as <bdi>{escape(user.name)}</bdi>.</p>
        <form method="post" action="/settings/two-factor"><p><button>Two-factor</button></p></form>
        <form method="post" action="/logout"><button>Sign out</button></form>""")


def failure():
    return page("That did not work", '<p>Please <a href="/">try again</a> in a moment.</p>')
