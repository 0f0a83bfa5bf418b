import { hash } from 'node:crypto';
import type { FastifyReply } from 'fastify';
import { RETURN_PARAMETER } from './site.ts';

const STYLE = `
:root { color-scheme: light dark; --page: #f4f5f7; --card: #fff; --edge: #dfe2e7; --text: #1a1e24; --quiet: #59616e;
  --field: #858d9a; --accent: #2352c9; --on-accent: #fff; --notice: #fdf3dc; --on-notice: #5f4100 }
@media (prefers-color-scheme: dark) {
  :root { --page: #111418; --card: #1a1e24; --edge: #2c323b; --text: #e9ebef; --quiet: #a2aab6;
    --field: #6d7684; --accent: #8fb0ff; --on-accent: #0d1a3a; --notice: #382d12; --on-notice: #f5dc9f }
}
* { box-sizing: border-box }
body { margin: 0; min-height: 100dvh; display: grid; place-items: center; padding: 1rem;
  background: var(--page); color: var(--text); font: 1rem/1.5 system-ui, sans-serif }
main { width: 100%; max-width: 24rem; margin-bottom: 8vh; padding: clamp(1.25rem, 6vw, 2rem);
  background: var(--card); border: 1px solid var(--edge); border-radius: .75rem }
h1 { margin: 0; font-size: 1.5rem; line-height: 1.25; letter-spacing: -.01em }
p { margin: .375rem 0 0; color: var(--quiet); overflow-wrap: anywhere }
#notice { margin-top: 1.25rem; padding: .625rem .875rem; border-radius: .5rem; font-size: .9375rem;
  background: var(--notice); color: var(--on-notice) }
#hint { font-size: .875rem }
label { display: block; margin: 1.25rem 0 .375rem; font-size: .9375rem; font-weight: 600 }
input, button { width: 100%; min-height: 2.75rem; padding: 0 .75rem; border-radius: .5rem; font: inherit }
input { border: 1px solid var(--field); background: none; color: inherit }
#token { font-variant-numeric: tabular-nums; letter-spacing: .08em }
button { margin-top: 1.5rem; border: 1px solid transparent; background: var(--accent); color: var(--on-accent);
  font-weight: 600; cursor: pointer }
button:hover { filter: brightness(1.1) }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px }
input:focus-visible { outline-offset: -1px }
`;

const HEADERS = {
  'content-type': 'text/html; charset=utf-8',
  // No form-action: browsers apply it to every redirect after the post, and the site may send its visitor anywhere.
  'content-security-policy': `default-src 'none'; style-src 'sha256-${hash('sha256', STYLE, 'base64')}'; img-src data:; base-uri 'none'; frame-ancestors 'none'`,
  // With no-referrer, a post's Origin would be "null" and could not tell of HTTPS.
  'referrer-policy': 'same-origin',
};

const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);

function sendPage(reply: FastifyReply, title: string, lead: string, notice = '', form = ''): FastifyReply {
  return reply.headers(HEADERS).send(`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>${title}</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
</head>
<body>
<main>
<h1>${title}</h1>
<p>${escapeHtml(lead)}</p>
${notice && `<p id="notice" role="alert">${escapeHtml(notice)}</p>`}
${form}
</main>
</body>
</html>
`);
}

export interface LoginForm {
  action: string;
  csrf: string;
  user: string;
  returnTo: string | null;
  notice?: string;
}

/** The code's field takes any text, since recovery codes have letters. */
export function sendLoginPage(reply: FastifyReply, form: LoginForm): FastifyReply {
  const { action, csrf, user, returnTo, notice } = form;
  const plain = 'type="text" autocapitalize="none" autocorrect="off" spellcheck="false" required';
  const html = `<form method="post" action="${escapeHtml(action)}">
<input type="hidden" name="csrf" value="${escapeHtml(csrf)}">
${returnTo ? `<input type="hidden" name="${RETURN_PARAMETER}" value="${escapeHtml(returnTo)}">` : ''}
<label for="user">Name</label>
<input id="user" name="user" value="${escapeHtml(user)}" autocomplete="username" ${plain}${user ? '' : ' autofocus'}>
<label for="token">Code</label>
<input id="token" name="token" autocomplete="one-time-code" aria-describedby="${notice ? 'notice ' : ''}hint" ${plain}${user ? ' autofocus' : ''}>
<p id="hint">From your app, or a recovery code.</p>
<button type="submit">Sign in</button>
</form>`;
  return sendPage(reply, 'Sign in', 'Enter your name and code to continue.', notice, html);
}

export function sendLogoutPage(reply: FastifyReply, action: string, notice?: string): FastifyReply {
  const html = `<form method="post" action="${escapeHtml(action)}"><button type="submit">Sign out</button></form>`;
  return sendPage(reply, 'Sign out', 'You will need a new code to come back.', notice, html);
}
