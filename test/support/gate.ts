import { writeFile } from 'node:fs/promises';
import { request } from 'node:http';
import { request as requestOverTls } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { parseSetCookie } from 'cookie';
import { emptyFolder } from './processes.ts';

export const GATE_ACCOUNT = 'gate@example.com';

/** A browser without the browser: it keeps cookies and follows nothing. */
export function visitor(url: string, always = {}, loginPath = '/auth/login') {
  const cookies = new Map<string, string>();
  const cookieHeader = () => [...cookies].map((pair) => pair.join('=')).join('; ');

  async function send(path: string, { headers = {}, ...init }: RequestInit = {}) {
    const response = await fetch(url + path, {
      redirect: 'manual',
      headers: { cookie: cookieHeader(), ...always, ...headers },
      ...init,
    });
    const set = response.headers
      .getSetCookie()
      .map((line) => parseSetCookie(line, { decode: (asSent) => asSent }));
    for (const { name, value } of set) value ? cookies.set(name, value) : cookies.delete(name);
    const { status } = response;
    const location = response.headers.get('location');
    return { status, location, headers: response.headers, set, text: await response.text() };
  }

  /** The hidden fields of a fresh form. */
  async function openForm(path = loginPath) {
    const fields = (await send(path)).text.matchAll(/type="hidden" name="(\w+)" value="([^"]*)"/g);
    const decoded = (html: string) => html.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
    return Object.fromEntries([...fields].map(([, name, value]) => [name, decoded(value)]));
  }

  const post = (fields, headers = {}) =>
    send(loginPath, { method: 'POST', body: new URLSearchParams(fields), headers });

  return {
    cookies,
    cookieHeader,
    send,
    openForm,
    post,
    signIn: async (user: string, token: string, more = {}) =>
      post({ ...(await openForm()), user, token, ...more }),
    check: async () => (await send('/auth/check')).status,
  };
}

/** Sends the head of a request, and never the body that it may announce. */
export function sendHead(url: string, method: string, headers = {}) {
  return new Promise((resolve, reject) => {
    const outgoing = request(url, { method, headers, agent: false }, ({ statusCode, headers }) => {
      resolve({ status: statusCode, headers });
      outgoing.destroy();
    });
    outgoing.on('error', reject).flushHeaders();
  });
}

/** Unlike fetch, it sends any path and Host as they are, and takes a proxy's self-signed certificate. */
export function sendRaw(origin: string, path: string, { body, ...options } = {}) {
  const send = origin.startsWith('https:') ? requestOverTls : request;
  return new Promise((resolve, reject) => {
    send(origin, { path, agent: false, rejectUnauthorized: false, ...options }, async (answer) => {
      resolve({ status: answer.statusCode, headers: answer.headers, text: await text(answer).catch(String) });
    })
      .on('error', reject)
      .end(body);
  });
}

/** Fills the form in a page of Chromium, in whichever language. */
export async function submitLogin(page, name: string, code: string) {
  await page.getByRole('textbox').first().fill(name);
  await page.getByRole('textbox').last().fill(code);
  await Promise.all([page.waitForEvent('load'), page.getByRole('button').click()]);
}

export const shownBySite = async (page) => JSON.parse(await page.locator('body').innerText());

export async function usersFile(users: Record<string, string>) {
  const file = join(await emptyFolder(), 'conf.yaml');
  const entries = Object.entries(users).map(([name, secret]) => `- username: ${name}\n  secret: ${secret}\n`);
  await writeFile(file, entries.join(''));
  return file;
}
