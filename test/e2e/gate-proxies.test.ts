import { execFileSync } from 'node:child_process';
import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { RELEASES, type Release } from '../releases/build.ts';
import { useBrowser } from '../support/browser.ts';
import { startCaddy } from '../support/caddy.ts';
import { enrol } from '../support/codes.ts';
import { GATE_ACCOUNT, sendRaw, shownBySite, submitLogin, visitor } from '../support/gate.ts';
import { useGuardedSite } from '../support/guarded-site.ts';
import { startNginx } from '../support/nginx.ts';
import { useTestServer } from '../support/server.ts';
import { startTraefik } from '../support/traefik.ts';

const server = useTestServer({
  settings: { gateAccount: GATE_ACCOUNT, trustProxy: 'loopback', redirect: '/', secondsBetweenLogins: 0 },
});
const browser = useBrowser();
const site = useGuardedSite();

/** Only addresses and ports change. */
const addressed = (text: string) =>
  text
    .replaceAll('app.example.com', '127.0.0.1')
    .replace(/127\.0\.0\.1:(8080|3000)/g, (_, port) =>
      port === '8080' ? new URL(server.url).host : site.host(),
    );
const shipped = (file: string) => addressed(readFileSync(`examples/gate/${file}`, 'utf8'));
const releasedIn =
  ({ commit }: Release) =>
  (file: string) =>
    addressed(execFileSync('git', ['show', `${commit}:examples/gate/${file}`], { encoding: 'utf8' }));

const listening = (config: string) => (port: number) =>
  config.replace('listen 80;', `listen 127.0.0.1:${port};`);

/** Each resolves to the site's origin, and to another whose pages may send it cookies. */
const PROXIES = [
  {
    name: 'nginx',
    preflight: 'preflight.conf',
    start: async (read, files = {}) => [
      await startNginx(listening(read('nginx.conf')), files),
      `http://${site.host()}`,
    ],
  },
  {
    name: 'Caddy',
    preflight: 'preflight.caddy',
    start: async (read, files = {}) => [
      await startCaddy((port) => read('Caddyfile').replace(/^127\.0\.0\.1/m, `http://$&:${port}`), files),
      `http://${site.host()}`,
    ],
  },
  {
    name: 'Traefik',
    preflight: 'preflight.yaml',
    start: (read, files = {}) => startTraefik({ 'traefik.yaml': read('traefik.yaml'), ...files }),
  },
];

const PATH = '/reports/a%20b?year=2026&q=x%26y+z';
const FORGED = { 'remote-user': 'root', remote_user: 'root' };
const PREFLIGHT = { origin: 'https://other.example', 'access-control-request-method': 'PUT' };

/** Takes Chromium through a wrong code and a good one to the page first asked for. */
async function enter(url: string, options = {}) {
  const user = await enrol(server);
  const { page } = await browser.newPage({ ignoreHTTPSErrors: true, ...options });
  await page.goto(url + PATH);
  expect(await page.locator('main').innerText()).toContain(`continue to ${new URL(url).host}.`);
  await submitLogin(page, user.clientId, user.wrongCode());
  expect(await page.getByRole('alert').innerText()).toContain('did not work');
  await submitLogin(page, user.clientId, user.code());
  expect(await shownBySite(page)).toMatchObject({ url: PATH, user: user.clientId });
  const cookies = await page.context().cookies();
  return {
    page,
    name: user.clientId,
    cookie: cookies.map(({ name, value }) => `${name}=${value}`).join('; '),
  };
}

async function leave(page, url: string) {
  await page.goto(`${url}/auth/logout`);
  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.waitForURL(`${url}/auth/login`);
  await page.goto(url + PATH);
  expect(await page.getByRole('heading').innerText()).toBe('Sign in');
}

/** The requests that reached the site, of some that have no session. */
async function strangersReaching(url: string, requests: [string, string, object][]) {
  site.reached.length = 0;
  for (const [method, path, headers] of requests)
    await sendRaw(url, path, { method, headers: { ...FORGED, ...headers } });
  return site.reached.filter((line) => !line.includes('favicon'));
}

describe.each(PROXIES)('$name', ({ start, preflight }) => {
  test('as shipped, guards a real site and breaks none of it', async () => {
    const [url] = await start(shipped);
    const { page, name, cookie } = await enter(url);

    const echo = await page.evaluate(
      () =>
        new Promise((resolve, reject) => {
          const socket = new WebSocket(`${location.origin.replace('http', 'ws')}/socket`);
          socket.onopen = () => socket.send('hello');
          socket.onmessage = ({ data }) => resolve(data);
          socket.onerror = () => reject(new Error('The WebSocket failed.'));
        }),
    );
    expect(echo).toBe(`${name}: hello`);
    const event = await page.evaluate(
      () => new Promise((resolve) => (new EventSource('/events').onmessage = ({ data }) => resolve(data))),
    );
    expect(event).toBe(name);
    const uploaded = await page.evaluate(async () => {
      const body = new Blob([new Uint8Array(20_000_000).fill(7)]);
      return (await fetch('/upload', { method: 'POST', body })).json();
    });
    expect(uploaded.body).toBe(hash('sha256', Buffer.alloc(20_000_000, 7)));

    for (const path of ['/auth/callback?code=1', '/auth/login-help', '/auth/check/x']) {
      await page.goto(url + path);
      expect(await shownBySite(page)).toMatchObject({ url: path, user: name });
    }
    await page.goto(`${url}/auth/login?return_to=%2Finbox`);
    expect(await shownBySite(page)).toMatchObject({ url: '/inbox' });

    const post = (headers) => sendRaw(url, '/save', { method: 'POST', body: 'hello', headers });
    const saved = await post({ ...FORGED, cookie });
    expect(JSON.parse(saved.text)).toEqual({ method: 'POST', url: '/save', user: name, body: 'hello' });
    expect(await post(FORGED)).toMatchObject({
      status: 303,
      headers: { location: expect.stringContaining('/auth/login?return_to=%2Fsave') },
    });
    expect((await sendRaw(url, `/?${'&'.repeat(4000)}`)).headers.location).toMatch(/\/auth\/login$/);

    const crumbs = `crumbs=${'x'.repeat(64 * 1024 - 1000)}`;
    const heavy = (path: string, cookie: string) => sendRaw(url, path, { headers: { cookie } });
    expect((await heavy('/page', `${crumbs}; ${cookie}`)).status).toBe(200);
    expect((await heavy('/page', crumbs)).headers.location).toContain('/auth/login');
    expect((await heavy('/auth/login', crumbs)).status).toBe(200);

    await leave(page, url);
    const upgrade = { connection: 'upgrade', upgrade: 'websocket', 'sec-websocket-version': '13' };
    const socket = await sendRaw(url, '/socket', { headers: upgrade });
    expect(socket.headers.location).toContain('/auth/login');
    expect(
      await strangersReaching(url, [
        ['GET', '/auth/callback', {}],
        ['GET', '/events', { cookie }],
        ['OPTIONS', '/api/items', PREFLIGHT],
      ]),
    ).toEqual([]);
  });

  test('with the file for preflights, serves a cross-origin API and opens nothing else', async () => {
    const [url, otherOrigin] = await start(shipped, { [preflight]: shipped(preflight) });
    const { page, name } = await enter(url);
    await page.goto(`${otherOrigin}/app`);
    const put = (credentials) =>
      page.evaluate(
        ([url, credentials]) =>
          fetch(`${url}/api/items?a=1`, { method: 'PUT', body: 'new', credentials }).then(
            (response) => response.json(),
            () => 'refused',
          ),
        [url, credentials],
      );
    expect(await put('include')).toEqual({ method: 'PUT', url: '/api/items?a=1', user: name, body: 'new' });
    expect(await put('omit')).toBe('refused');

    const elsewhere = ['/admin', '/apiary', '/api/../admin', '/api/%2e%2e/admin', '/tickgate-preflight'];
    expect(
      await strangersReaching(url, [
        ['OPTIONS', '/api/items?a=1', PREFLIGHT],
        ['OPTIONS', '/api/items', { origin: PREFLIGHT.origin }],
        ['OPTIONS', '/api/items', { 'access-control-request-method': 'PUT' }],
        ...['GET', 'POST', 'PUT'].map((method) => [
          method,
          '/api/items',
          { ...PREFLIGHT, 'x-forwarded-method': 'OPTIONS' },
        ]),
        ...elsewhere.map((path) => ['OPTIONS', path, PREFLIGHT]),
      ]),
    ).toEqual(['OPTIONS /api/items?a=1']);
    const disguised = await strangersReaching(url, [['OPTIONS', '/admin/../api/items', PREFLIGHT]]);
    expect(disguised.join()).not.toContain('admin');
  });

  test.for(RELEASES)('as of $version, works without scripts and with 21 kB of headers', async (release) => {
    const [url] = await start(releasedIn(release));
    const { page, name, cookie } = await enter(url, { javaScriptEnabled: false });
    const padding = Object.fromEntries(['a', 'b', 'c'].map((key) => [`x-${key}`, key.repeat(7000)]));
    const { text } = await sendRaw(url, '/page', { headers: { ...FORGED, ...padding, cookie } });
    expect(JSON.parse(text).user).toBe(name);
    await leave(page, url);
  });
});

describe("voidshard/totp's nginx configuration", () => {
  const start = () =>
    startNginx(
      (port) => `server {
        listen 127.0.0.1:${port};
        location /auth { proxy_pass ${server.url}; proxy_set_header X-Original-URI $request_uri; }
        location / { auth_request /auth/check; proxy_pass http://${site.host()}; }
        location @login { return 302 /auth/login; }
        error_page 401 = @login;
      }`,
    );

  test('guards a GET and a POST with a body', async () => {
    const [url, user] = [await start(), await enrol(server)];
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

  test('takes a new browser to --redirect, and one that has been here to its page', async () => {
    const [url, user] = [await start(), await enrol(server)];
    const { page } = await browser.newPage();
    await page.goto(`${url}/first`);
    expect(await page.locator('main').innerText()).toContain('code to continue.');
    await submitLogin(page, user.clientId, user.code());
    expect(await shownBySite(page)).toMatchObject({ url: '/' });
    server.clock.advance(7200);
    await page.goto(`${url}/second?a=1&b=2`);
    await submitLogin(page, user.clientId, user.code());
    expect(await shownBySite(page)).toMatchObject({ url: '/second?a=1&b=2' });
  });

  test("does not let an icon that is sent to the form use up the page's return", async () => {
    const guest = visitor(await start());
    const accepting = (accept) => ({ headers: { accept } });
    await guest.send('/auth/login');
    await guest.send('/wanted', accepting('text/html'));
    await guest.send('/auth/login', accepting('image/*'));
    expect((await guest.send('/auth/login', accepting('text/html'))).text).toContain('wanted');
  });
});

test('one form serves a listed host that shares the cookie, and does not loop with one that loses it', async () => {
  const [{ port }, user] = [new URL(await startNginx(listening(shipped('nginx.conf')))), await enrol(server)];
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
    expect(await page.locator('main').innerText()).toContain(`continue to ${wiki}.`);
    await submitLogin(page, user.clientId, user.code());
    expect([page.url(), (await shownBySite(page)).user]).toEqual([`http://${wiki}/page`, user.clientId]);

    // A cookie from before --cookie-domain was set goes only to the form's host.
    const session = (await page.context().cookies()).find(({ name }) => name === 'totp-auth');
    await page.context().clearCookies();
    await page.context().addCookies([{ ...session, domain: 'auth.site.localhost' }]);
    await page.goto(`http://${wiki}/page`);
    expect(await page.getByRole('alert').innerText()).toContain('the site does not accept that');
    await submitLogin(page, user.clientId, user.code(1));
    expect([page.url(), problems]).toEqual([`http://${wiki}/page`, []]);
  } finally {
    await server.restart();
  }
});
