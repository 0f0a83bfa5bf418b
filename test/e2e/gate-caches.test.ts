import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { startCaddy } from '../support/caddy.ts';
import { enrol } from '../support/codes.ts';
import { GATE_ACCOUNT, sendRaw, submitLogin, visitor } from '../support/gate.ts';
import { startNginx } from '../support/nginx.ts';
import { useTestServer } from '../support/server.ts';
import { startTraefik } from '../support/traefik.ts';

const server = useTestServer({
  settings: { gateAccount: GATE_ACCOUNT, trustProxy: 'loopback', redirect: '/', secondsBetweenLogins: 0 },
});
const browser = useBrowser({ backForwardCache: true });

/** Neither HTTPS nor loopback to the browser, so it ignores Clear-Site-Data and only the proxy's file can help. */
const HOST = 'site.test';

const PAGE = '<h1>Protected</h1><a href="/auth/logout">Leave</a>';

const FOR_SHARED_CACHES = {
  'cdn-cache-control': 'max-age=31536000',
  'cloudflare-cdn-cache-control': 'max-age=31536000',
  'surrogate-control': 'max-age=31536000',
  'x-accel-expires': '31536000',
  expires: 'Fri, 01 Jan 2100 00:00:00 GMT',
};

/** `/file` says no more than a server of static files does. Every other page asks to be kept for a year. */
const site = createServer(({ url, headers }, response) => {
  const wishes = { 'cache-control': 'public, max-age=31536000, immutable', ...FOR_SHARED_CACHES };
  response.writeHead(headers['if-none-match'] ? 304 : url === '/gone' ? 410 : 200, {
    'content-type': 'text/html',
    'last-modified': 'Sat, 01 Jan 2000 00:00:00 GMT',
    ...(url !== '/file' && wishes),
  });
  response.end(PAGE);
});
beforeAll(() => once(site.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => site.close().closeAllConnections());

const shipped = (file: string) =>
  readFileSync(`examples/gate/${file}`, 'utf8')
    .replaceAll('app.example.com', HOST)
    .replace(/127\.0\.0\.1:(8080|3000)/g, (_, port) =>
      port === '8080' ? new URL(server.url).host : `127.0.0.1:${site.address().port}`,
    );

const nginxWith = (config: string) =>
  startNginx((port) => config.replace('listen 80;', `listen 127.0.0.1:${port};`), { page: PAGE });

const PROXIES = {
  nginx: () => nginxWith(shipped('nginx.conf')),
  'nginx before its own files': () =>
    nginxWith(
      shipped('nginx.conf').replace(
        `proxy_pass http://127.0.0.1:${site.address().port};`,
        'root .; default_type text/html; expires 1y; try_files /page =404;',
      ),
    ),
  Caddy: () => startCaddy((port) => shipped('Caddyfile').replace(/^site\.test/m, `http://$&:${port}`)),
  // Chromium caches nothing that came with a self-signed certificate.
  async Traefik() {
    const plain = shipped('traefik.yaml').replaceAll('tls: {}', '');
    const [url] = await startTraefik({ 'traefik.yaml': plain }, `http://${HOST}`);
    return url;
  },
};

/** A page from the back/forward cache fires no load event, which Playwright would wait for. */
async function headingAfterBack(page) {
  const session = await page.context().newCDPSession(page);
  const { currentIndex, entries } = await session.send('Page.getNavigationHistory');
  const navigated = once(session, 'Page.frameNavigated');
  await session.send('Page.enable');
  await session.send('Page.navigateToHistoryEntry', { entryId: entries[currentIndex - 1].id });
  await navigated;
  const expression = "document.querySelector('h1')?.textContent";
  const heading = async () => (await session.send('Runtime.evaluate', { expression })).result.value;
  await expect.poll(heading, { timeout: 30_000 }).toBeDefined();
  return heading();
}

async function expectFormAfterSignOut(origin: string) {
  const user = await enrol(server);
  const { page } = await browser.newPage();
  await page.goto(`${origin}/file`);
  await submitLogin(page, user.clientId, user.code());
  for (const path of ['/page', '/file', '/last']) {
    await page.goto(origin + path);
    expect(await page.getByRole('heading').innerText()).toBe('Protected');
  }
  await page.getByRole('link').click();
  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.waitForURL(`${origin}/auth/login`);

  const tab = await page.context().newPage();
  for (const path of ['/file', '/page']) {
    await tab.goto(origin + path);
    expect(await tab.getByRole('heading').innerText(), path).toBe('Sign in');
  }
  const headings = [];
  for (let step = 0; step < 4; step++) headings.push(await headingAfterBack(page));
  expect(headings).toEqual(['Sign out', 'Sign in', 'Sign in', 'Sign in']);
}

test.each(Object.keys(PROXIES))(
  'with %s, a page shows the form after a sign-out, after Back too',
  async (name) => {
    await expectFormAfterSignOut((await PROXIES[name]()).replace('127.0.0.1', HOST));
  },
);

test.each(['nginx', 'Caddy', 'Traefik'])(
  '%s lets no shared cache keep an answer of the site',
  async (name) => {
    const [url, user, guest] = [await PROXIES[name](), await enrol(server), visitor(server.url)];
    await guest.signIn(user.clientId, user.code());
    for (const [path, status, more] of [
      ['/file', 200],
      ['/page', 200],
      ['/page', 304, { 'if-none-match': '"1"' }],
      ['/gone', 410],
    ]) {
      const answer = await sendRaw(url, path, {
        headers: { host: HOST, cookie: guest.cookieHeader(), ...more },
      });
      expect([answer.status, answer.headers['cache-control']]).toEqual([status, 'private, no-store']);
      expect(Object.keys(FOR_SHARED_CACHES).filter((header) => header in answer.headers)).toEqual([]);
    }
  },
);

test('on a secure origin, a sign-out also takes back what an older proxy file let the browser keep', async () => {
  await expectFormAfterSignOut(
    await nginxWith(shipped('nginx.conf').replace(/(add|proxy_hide)_header .*/g, '')),
  );
});
