// The HTML. The `html` tag escapes every value that is put into it.
import { html } from 'hono/html';

export const STYLE = `
body { max-width: 24rem; margin: 3rem auto; padding: 0 1rem; font: 1rem/1.5 system-ui, sans-serif }
label { display: block; margin: 1rem 0 }
input:not([type=checkbox]) { display: block; box-sizing: border-box; width: 100% }
input, button { padding: 0.5rem; font: inherit }
code { overflow-wrap: anywhere }
[role=alert] { color: #b00020 }`;

export const page = (title, body) =>
  String(html`<!doctype html>
    <html lang="en">
    <meta name="viewport" content="width=device-width">
    <title>${title}</title>
    <link rel="stylesheet" href="/style.css">
    <main><h1>${title}</h1>${body}</main>`);

/** Posts to the page's own address. It shows, once, why the last try was refused. */
function form({ session }, fields) {
  const { message } = session;
  delete session.message;
  return html`<form method="post">${message && html`<p role="alert">${message}</p>`}${fields}</form>`;
}

export const credentials = (autocomplete) => html`
  <label>Name <input name="name" autocomplete="username" required autofocus></label>
  <label>Password <input name="password" type="password" autocomplete="${autocomplete}" required></label>`;

// It is a text field, since a recovery code has letters and a code may start with a zero.
const CODE = html`<label>Code <input name="code" autocomplete="one-time-code" required autofocus></label>`;

export function signUp(req) {
  return page('Sign up', form(req, html`${credentials('new-password')}<button>Sign up</button>`));
}

export function password(req) {
  const fields = html`${credentials('current-password')}
    <button>Sign in</button> or <a href="/signup">sign up</a>`;
  return page('Sign in', form(req, fields));
}

export function home({ user }) {
  const body = html`<p>You are signed in as <bdi>${user.name}</bdi>.</p>
    <p><a href="/two-factor">Two-factor</a></p>
    <form method="post" action="/logout"><button>Sign out</button></form>`;
  return page('Welcome', body);
}

export function code(req) {
  const fields = html`<p>Type the code from your authenticator app, or a recovery code.</p>${CODE}
    <label><input type="checkbox" name="remember"> Remember this browser</label>
    <button>Verify</button>`;
  return page('Enter your code', form(req, fields));
}

export function scan(req, { qrDataUrl, secret }) {
  const fields = html`<img src="${qrDataUrl}" alt="QR code for an authenticator app">
    <p>No camera? Type <code>${secret}</code> into the app.</p>${CODE}
    <button>Confirm</button> <a href="/two-factor">Cancel</a>`;
  return page('Scan the QR code', form(req, fields));
}

function recoveryCodes(codes) {
  const body = html`<p>Each signs you in once without your phone. They are not shown again.</p>
    <ul>${codes.map((each) => html`<li><code>${each}</code></li>`)}</ul>
    <form method="post" action="/recovery-codes/saved"><button>Continue</button></form>`;
  return page('Save your recovery codes', body);
}

export function settings(req, isOn) {
  const home = html`<p><a href="/">Home</a></p>`;
  if (!isOn) return page('Two-factor is off', html`<p><a href="/two-factor/phone">Turn it on</a></p>${home}`);
  if (req.session.recoveryCodes) return recoveryCodes(req.session.recoveryCodes);
  const fields = html`<p>To change it, type a code from your present phone, or a recovery code.</p>${CODE}
    <button name="change" value="phone">Move to a new phone</button>
    <button name="change" value="off">Turn it off</button>`;
  return page('Two-factor is on', html`${form(req, fields)}${home}`);
}

export function failure() {
  return page('That did not work', html`<p>Please <a href="/">try again</a> in a moment.</p>`);
}
