import { createGuardedFetch } from '/sdk/guard-fetch.js';

const find = (selector) => document.querySelector(selector);

// Both live in memory only, so a reload signs the user out.
let api;
let token;

function postForm(form) {
  const body = JSON.stringify(Object.fromEntries(new FormData(form)));
  form.reset();
  return { method: 'POST', headers: { 'content-type': 'application/json' }, body };
}

function showAccount(signedIn) {
  find('#login').hidden = signedIn;
  find('#account').hidden = !signedIn;
}

/** Runs `action` on the event, and shows the response that it resolves to. */
function on(selector, type, action) {
  find(selector).addEventListener(type, async (event) => {
    event.preventDefault();
    try {
      const response = await action(event.target);
      find('output').textContent = `${response.status} ${await response.text()}`;
    } catch (error) {
      find('output').textContent = error.message;
    }
  });
}

on('#login', 'submit', async (form) => {
  const response = await fetch('/login', postForm(form));
  if (!response.ok) return response;
  const session = await response.json();
  api = createGuardedFetch(session);
  token = session.token;
  showAccount(true);
  return api('/api/balance');
});

on('#balance', 'click', () => api('/api/balance'));
on('#thief', 'click', () => fetch('/api/balance', { headers: { authorization: `Bearer ${token}` } }));
on('#withdraw', 'submit', (form) => api('/api/withdraw', postForm(form)));

on('#logout', 'click', () => {
  const response = api('/api/logout', { method: 'POST' });
  api = token = undefined;
  showAccount(false);
  return response;
});
