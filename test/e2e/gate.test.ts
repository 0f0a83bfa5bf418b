import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import axe from 'axe-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { startCaddy } from '../support/caddy.ts';
import { enrol } from '../support/codes.ts';
import { GATE_ACCOUNT, visitor } from '../support/gate.ts';
import { startNginx } from '../support/nginx.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer({
  settings: { gateAccount: GATE_ACCOUNT, redirect: '/home', secondsBetweenLogins: 0 },
});
const browser = useBrowser();

/** The guarded site, which says what reached it. */
const site = createServer(async (request, response) => {
  const { method, url, headers } = request;
  const user = [headers['remote-user'], headers.remote_user].filter(Boolean).join();
  response
    .setHeader('content-type', 'text/plain')
    .end(JSON.stringify({ method, url, user, body: await text(request) }));
});
beforeAll(() => once(site.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => void site.close());

const shipped = (file: string) =>
  readFileSync(`examples/gate/${file}`, 'utf8').replace(/127\.0\.0\.1:(8080|3000)/g, (_, port) =>
    port === '8080' ? new URL(server.url).host : `127.0.0.1:${site.address().port}`,
  );

const PROXIES = {
  nginx: () => startNginx((port) => shipped('nginx.conf').replace('listen 80;', `listen 127.0.0.1:${port};`)),
  Caddy: () => startCaddy((port) => shipped('Caddyfile').replace('app.example.com', `http://:${port}`)),
};

/** What users of voidshard/totp run. */
const startLegacyNginx = () =>
  startNginx(
    (port) => `server {
      listen 127.0.0.1:${port};
      location /auth { proxy_pass ${server.url}; proxy_set_header X-Original-URI $request_uri; }
      location / { auth_request /auth/check; proxy_pass http://127.0.0.1:${site.address().port}; }
      location @login { return 302 /auth/login; }
      error_page 401 = @login;
    }`,
  );

async function submit(page, name: string, code: string) {
  await page.getByLabel('Name').fill(name);
  await page.getByLabel('Code').fill(code);
  await Promise.all([page.waitForEvent('load'), page.getByRole('button', { name: 'Sign in' }).click()]);
}

const shown = async (page) => JSON.parse(await page.locator('body').innerText());

describe.each(Object.entries(PROXIES))('the shipped configuration for %s', (_name, start) => {
  test('takes Chromium, without scripts, through a login to the page first asked for, and out again', async () => {
    const [url, user] = [await start(), await enrol(server)];
    const { page } = await browser.newPage({ javaScriptEnabled: false });
    const path = '/reports/a%20b?year=2026&q=x%26y+z';
    await page.goto(url + path);
    await submit(page, user.clientId, user.wrongCode());
    expect(await page.getByRole('alert').innerText()).toContain('did not work');
    await submit(page, user.clientId, user.code());
    expect(await shown(page)).toMatchObject({ url: path, user: user.clientId });

    await page.goto(`${url}/auth/logout`);
    await page.getByRole('button', { name: 'Sign out' }).click();
    await page.waitForURL(`${url}/auth/login`);
    await page.goto(url + path);
    expect(await page.title()).toBe('Sign in');
  });

  test("passes a post on, and never a visitor's own Remote-User", async () => {
    const [url, user] = [await start(), await enrol(server)];
    const guest = visitor(url, { 'remote-user': 'root', remote_user: 'root' });
    const post = () => guest.send('/save', { method: 'POST', body: 'hello' });
    expect(await post()).toMatchObject({
      status: 303,
      location: expect.stringContaining('/auth/login?return_to=%2Fsave'),
    });
    expect((await guest.send(`/?${'&'.repeat(4000)}`)).location).toMatch(/\/auth\/login$/);
    await guest.signIn(user.clientId, user.code());
    expect(JSON.parse((await post()).text)).toEqual({
      method: 'POST',
      url: '/save',
      user: user.clientId,
      body: 'hello',
    });
  });
});

test('the legacy nginx set-up guards a GET and a POST with a body', async () => {
  const [url, user] = [await startLegacyNginx(), await enrol(server)];
  const guest = visitor(url);
  const body = 'x'.repeat(100_000);
  const both = async () => [await guest.send('/page'), await guest.send('/save', { method: 'POST', body })];
  expect(await both()).toMatchObject(Array(2).fill({ status: 302, location: `${url}/auth/login` }));
  await guest.signIn(user.clientId, user.code());
  expect((await both()).map((answer) => JSON.parse(answer.text))).toMatchObject([
    { url: '/page' },
    { url: '/save', body },
  ]);
});

test('behind it, a new browser lands on --redirect, and one that has been here on its page', async () => {
  const [url, user] = [await startLegacyNginx(), await enrol(server)];
  const { page } = await browser.newPage();
  await page.goto(`${url}/first`);
  await submit(page, user.clientId, user.code());
  expect(await shown(page)).toMatchObject({ url: '/home' });
  server.clock.advance(7200);
  await page.goto(`${url}/second?a=1&b=2`);
  await submit(page, user.clientId, user.code());
  expect(await shown(page)).toMatchObject({ url: '/second?a=1&b=2' });
});

test("behind it, an icon that is sent to the form does not use up the page's return", async () => {
  const guest = visitor(await startLegacyNginx());
  const accepting = (accept) => ({ headers: { accept } });
  await guest.send('/auth/login');
  await guest.send('/wanted', accepting('text/html'));
  await guest.send('/auth/login', accepting('image/*'));
  expect((await guest.send('/auth/login', accepting('text/html'))).text).toContain('wanted');
});

test('one form serves a listed host that shares the cookie', async () => {
  const [{ port }, user] = [new URL(await PROXIES.nginx()), await enrol(server)];
  const [auth, wiki] = ['auth', 'wiki'].map((name) => `${name}.site.localhost:${port}`);
  await server.restart({
    loginUrl: `http://${auth}/auth/login`,
    returnHosts: wiki,
    cookieDomain: 'site.localhost',
  });
  try {
    const { page, problems } = await browser.newPage();
    await page.goto(`http://${wiki}/page`);
    expect(new URL(page.url()).host).toBe(auth);
    await submit(page, user.clientId, user.code());
    expect([page.url(), (await shown(page)).user, problems]).toEqual([
      `http://${wiki}/page`,
      user.clientId,
      [],
    ]);
  } finally {
    await server.restart();
  }
});

test.each(['light', 'dark'])(
  'the pages satisfy axe-core and fit a narrow screen in %s',
  async (colorScheme) => {
    const { page, problems } = await browser.newPage({ colorScheme, viewport: { width: 320, height: 600 } });
    const audit = async () => {
      await page.evaluate(axe.source);
      expect(await page.evaluate('axe.run().then((result) => result.violations)')).toEqual([]);
      expect(await page.evaluate('[document.documentElement.scrollWidth, document.scripts.length]')).toEqual([
        320, 0,
      ]);
    };
    await page.goto(`${server.url}/auth/login`);
    expect(problems).toEqual([]);
    await audit();
    await submit(page, 'nobody', '123456');
    await audit();
    await page.goto(`${server.url}/auth/logout`);
    await audit();
  },
);
