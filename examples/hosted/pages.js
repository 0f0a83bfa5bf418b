// The HTML. Tickgate serves every page of the second factor.
import { html } from 'hono/html';
import { credentials, page } from '../login/pages.js';

const alert = (problem) => problem && html`<p role="alert">${problem}</p>`;

export function password(path, problem) {
  const isNew = path === '/signup';
  const title = isNew ? 'Sign up' : 'Sign in';
  const body = html`<form method="post">${alert(problem)}${credentials(isNew ? 'new-password' : 'current-password')}
    <button>${title}</button> ${!isNew && html`or <a href="/signup">sign up</a>`}</form>`;
  return page(title, body);
}

export function home(user, payouts) {
  const paid = payouts.filter(({ isPaid }) => isPaid);
  const body = html`<p>You are signed in as <bdi>${user.name}</bdi>.</p>
    <form method="post" action="/payouts">
      <label>Amount <input name="amount" type="number" min="1" max="999999999" required></label>
      <label>To <input name="payee" maxlength="100" required></label>
      <button>Pay out</button>
    </form>
    <ul>${paid.map(({ amount, payee }) => html`<li>Paid €${amount} to ${payee}</li>`)}</ul>
    <p><a href="/settings">Settings</a></p>
    <form method="post" action="/logout"><button>Sign out</button></form>`;
  return page('Welcome', body);
}

export function settings(problem) {
  const body = html`<form method="post" action="/settings/two-factor"><button>Two-factor</button></form>
    <form method="post" action="/settings/password">${alert(problem)}
      <label>Present password <input name="password" type="password" autocomplete="current-password" required></label>
      <label>New password <input name="newPassword" type="password" autocomplete="new-password" required></label>
      <button>Change password</button>
    </form>
    <p><a href="/">Home</a></p>`;
  return page('Settings', body);
}

export const refusal = (message) =>
  page('That did not work', html`${alert(message)}<p><a href="/">Go back</a></p>`);
