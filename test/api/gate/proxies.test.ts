// The requests are those of ingress-nginx's nginx.tmpl, and of Envoy's ext_authz filter with an HTTP service.
import { readFileSync } from 'node:fs';
import { METHODS } from 'node:http';
import fc from 'fast-check';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { enrol } from '../../support/codes.ts';
import { GATE_ACCOUNT, sendRaw, visitor } from '../../support/gate.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({
  settings: {
    gateAccount: GATE_ACCOUNT,
    redirect: '/home',
    returnHosts: 'wiki.example.com,other.example',
    corsOrigins: 'https://app.example.com',
  },
});
const HOST = 'app.example.com';
const PAGE = '/a%20b?x=1&y=%26';
const FORM = `/auth/login?${new URLSearchParams({ return_to: PAGE })}`;
const example = (file: string) => readFileSync(`examples/gate/${file}`, 'utf8');
const atSite = (headers = {}) =>
  visitor(server.url, { 'x-forwarded-host': HOST, 'x-forwarded-proto': 'https', ...headers });
const member = { name: '', cookie: '' };

beforeAll(async () => {
  const [user, browser] = [await enrol(server), atSite()];
  await browser.signIn(user.clientId, user.code());
  Object.assign(member, { name: user.clientId, cookie: browser.cookieHeader() });
});

function askAsIngress(url: string, headers = {}) {
  const { annotations } = parseAllDocuments(example('ingress-nginx.yaml'))[1].toJS().metadata;
  const { hostname, pathname } = new URL(annotations['nginx.ingress.kubernetes.io/auth-url']);
  return sendRaw(server.url, pathname, {
    headers: {
      ...headers,
      host: hostname,
      'x-original-url': url,
      'x-original-method': 'GET',
      'x-sent-from': 'nginx-ingress-controller',
      'x-auth-request-redirect': PAGE,
    },
  });
}

const envoy = parse(example('envoy.yaml'));
const authorization = envoy.http_filters[0].typed_config.http_service;

function askAsEnvoy(method: string, path: string, headers = {}, prefix = authorization.path_prefix) {
  const added = authorization.authorization_request.headers_to_add.map(({ key, value }) => [key, value]);
  return sendRaw(server.url, prefix + path, {
    method,
    headers: {
      host: HOST,
      'content-length': '0',
      'x-forwarded-proto': 'https',
      ...headers,
      ...Object.fromEntries(added),
    },
  });
}

const outcomeOf = ({ status, headers }) => [status, headers.location ?? headers['remote-user']];

describe('ingress-nginx', () => {
  test('gets 401 or the user, whatever headers the visitor adds', async () => {
    const added = { 'x-forwarded-uri': '/x', 'x-forwarded-method': 'GET' };
    const url = `https://${HOST}${PAGE}`;
    expect(outcomeOf(await askAsIngress(url, added))).toEqual([401, FORM]);
    expect(outcomeOf(await askAsIngress(url, { cookie: member.cookie }))).toEqual([200, member.name]);
  });

  test.each([
    [`https://${HOST}${encodeURIComponent(PAGE)}`, PAGE],
    [encodeURIComponent(PAGE), PAGE],
    [`https://${HOST}${PAGE}`, PAGE],
    ['https://wiki.example.com%2Fx', 'https://wiki.example.com/x'],
    ['https://evil.example%2Fx', '/home'],
    [`https://${HOST}%2F%2Fevil.example`, '/home'],
    [`https://${HOST}%40evil.example`, '/home'],
    ['//evil.example/?a=1', '/home'],
  ])('after rd=%s, a login leads to %s', async (rd, location) => {
    const [user, browser] = [await enrol(server), atSite()];
    const form = await browser.openForm(`/auth/login?rd=${rd}`);
    expect((await browser.post({ ...form, user: user.clientId, token: user.code() })).location).toBe(
      location,
    );
  });
});

describe('Envoy', () => {
  test('gets a redirect that keeps the page, or the user', async () => {
    expect(outcomeOf(await askAsEnvoy('GET', PAGE))).toEqual([302, FORM]);
    expect(outcomeOf(await askAsEnvoy('POST', '/'))).toEqual([303, '/auth/login?return_to=%2F']);
    expect(outcomeOf(await askAsEnvoy('PUT', PAGE, { cookie: member.cookie }))).toEqual([200, member.name]);
  });

  test('gets a yes only with a session, for every method and any path', async () => {
    const preflight = { origin: 'https://app.example.com', 'access-control-request-method': 'PUT' };
    const paths = [
      '/',
      '//',
      '/healthz',
      '/graphql',
      '/auth/login',
      '/../login',
      '/../../healthz',
      '/%2e%2e/login',
    ];
    const requests = [
      ...METHODS.filter((method) => method !== 'CONNECT').map((method) => [method, '/x']),
      ...[...paths, '/100%', '/caf%E9', '/a;b', `/${'x'.repeat(5000)}`].map((path) => ['GET', path]),
    ];
    for (const [method, path] of requests) {
      const stranger = await askAsEnvoy(method, path, preflight);
      const known = await askAsEnvoy(method, path, { ...preflight, cookie: member.cookie });
      expect([method, path, stranger.status, known.status]).toEqual([
        method,
        path,
        method === 'GET' ? 302 : 303,
        200,
      ]);
    }
  });
});

test('Envoy gets no yes from a public page, with a wrong path_prefix, a short --check-url or no gate', async () => {
  onTestFinished(() => server.restart());
  const statusesOf = (prefix: string, headers = {}) =>
    Promise.all(
      ['/', '/login', '/healthz', '/clients'].map(
        async (path) => (await askAsEnvoy('GET', path, headers, prefix)).status,
      ),
    );
  expect(await statusesOf('')).toEqual([401, 401, 401, 401]);
  expect(await statusesOf('', { cookie: member.cookie })).toEqual([200, 200, 200, 200]);
  await server.restart({ checkUrl: '/auth' });
  expect(await statusesOf('/auth')).toEqual([302, 302, 302, 302]);
  await server.restart({ gateAccount: undefined });
  expect(await statusesOf('')).toEqual([404, 404, 404, 404]);
}, 120_000);

test("the files for Envoy and ingress-nginx replace the site's Cache-Control", () => {
  expect(envoy.route_config.virtual_hosts[0].routes.at(-1).response_headers_to_add).toEqual([
    {
      header: { key: 'cache-control', value: 'private, no-store' },
      append_action: 'OVERWRITE_IF_EXISTS_OR_ADD',
    },
  ]);
  const [, site, headers] = parseAllDocuments(example('ingress-nginx.yaml')).map((part) => part.toJS());
  expect(site.metadata.annotations['nginx.ingress.kubernetes.io/custom-headers']).toBe(
    `default/${headers.metadata.name}`,
  );
  expect(headers.data['Cache-Control']).toBe('private, no-store');
  expect(example('ingress-nginx.yaml')).toContain(
    `global-allowed-response-headers: ${Object.keys(headers.data)}\n`,
  );
});

test('no address that a proxy passes on leads off this site and the listed hosts', async () => {
  const start = fc.constantFrom('', '/', 'https://', `https://${HOST}`, 'https://wiki.example.com');
  const piece = fc.constantFrom(
    '/',
    '/',
    '\\',
    '..',
    '%2f',
    '%5c',
    '%09',
    '@',
    ':',
    '?',
    '.',
    'evil.example',
  );
  const property = fc.asyncProperty(start, fc.array(piece, { maxLength: 5 }), async (head, rest) => {
    const wanted = head + rest.join('');
    const refusals = [await askAsIngress(wanted), await askAsEnvoy('GET', `/${wanted}`)];
    for (const form of [`/auth/login?rd=${wanted}`, ...refusals.map(({ headers }) => headers.location)]) {
      expect(form).toMatch(/^\/auth\/login/);
      const { location } = await atSite({ cookie: member.cookie }).send(form);
      expect([HOST, 'wiki.example.com']).toContain(new URL(location ?? '', `https://${HOST}/`).host);
    }
  });
  await fc.assert(property, { seed: 16, numRuns: 40 });
});

test('64 kB of headers are read, and much more is refused', async () => {
  const check = (bytes: number) =>
    sendRaw(server.url, '/auth/check', { headers: { cookie: `a=${'x'.repeat(bytes)}; ${member.cookie}` } });
  expect([(await check(64 * 1024)).status, (await check(97 * 1024)).status]).toEqual([200, 431]);
});

describe('the form', () => {
  const open = (query: string, headers = {}) => atSite(headers).send(`/auth/login${query}`);

  test('sends a visitor with a session on, but not to a host that the cookie does not reach', async () => {
    const { cookie } = member;
    expect(await open('?return_to=/inbox', { cookie })).toMatchObject({ status: 302, location: '/inbox' });
    expect(await open('?return_to=//evil.example', { cookie })).toMatchObject({ location: '/home' });
    expect((await open('?return_to=/inbox', { cookie: 'totp-auth=stale' })).status).toBe(200);
    expect((await open('', { cookie })).status).toBe(200);
    const { status, text } = await open('?return_to=https://wiki.example.com/', { cookie });
    expect([status, text.includes('the site does not accept that')]).toEqual([200, true]);
  });

  test('stops sending on a browser that keeps coming back', async () => {
    const [user, browser] = [await enrol(server), atSite()];
    await browser.signIn(user.clientId, user.code());
    const statuses = [];
    for (const page of ['/a', '/b', '/b', '/b', '/b', '/a'])
      statuses.push((await browser.send(`/auth/login?return_to=${page}`)).status);
    expect(statuses).toEqual([302, 302, 302, 302, 200, 302]);
  });

  test("names the site that asks, never one that is not listed, with the account's branding as text", async () => {
    await server.ask('mutation { updateBranding(input: { name: "<b>Wiki", color: "#0b5fff" }) { name } }');
    expect((await open('?rd=https://wiki.example.com/')).text).toContain('continue to wiki.example.com.');
    const { text } = await open('?rd=https://evil.example/', { 'accept-language': 'de-CH' });
    expect(text).toMatch(/lang="de".*0b5fff\.css.*<bdi>&#60;b&#62;Wiki.*um app\.example\.com zu öffnen/s);
    expect(text).not.toContain('evil');
  });

  test.each([
    ['fr', 'Se connecter'],
    ['es', 'Iniciar sesión'],
    ['ja', 'ログイン'],
    ['fi', 'Sign in'],
  ])('answers a browser that asks for %s with "%s"', async (language, title) => {
    expect((await open('', { 'accept-language': language })).text).toContain(`<h1>${title}</h1>`);
  });
});

test('a form on one host learns the whole address from both proxies, also under a public path', async () => {
  onTestFinished(() => server.restart());
  const loginUrl = 'https://auth.example.com/auth/login';
  await server.restart({ loginUrl, cookieDomain: '.Example.com', publicUrl: 'https://example.com/auth' });
  const page = `https://wiki.example.com${PAGE}`;
  const query = `?${new URLSearchParams({ return_to: page })}`;
  expect(outcomeOf(await askAsIngress(page))).toEqual([401, loginUrl + query]);
  expect(outcomeOf(await askAsEnvoy('GET', PAGE, { host: 'wiki.example.com' }))).toEqual([
    302,
    loginUrl + query,
  ]);
  const holder = atSite({ cookie: member.cookie });
  expect((await holder.send(`/auth/login${query}`)).location).toBe(page);
  expect((await holder.send('/auth/login?return_to=https://other.example/')).status).toBe(200);
}, 60_000);

test('a check whose path has other routes below it leaves them alone', async () => {
  onTestFinished(() => server.restart());
  await server.restart({ checkUrl: '/auth' });
  const statusOf = async (path: string) => (await sendRaw(server.url, path)).status;
  expect(await Promise.all(['/auth', '/auth/login', '/auth/x'].map(statusOf))).toEqual([401, 200, 404]);
}, 60_000);
