import { describe, expect, test } from 'vitest';
import { MAX_REMEMBERED_USERS } from '../../../src/http/pages/challenge/cookies.ts';
import { challengeFor, RETURN_URL } from '../../support/challenges.ts';
import { codeOf, enrol } from '../../support/codes.ts';
import { pageBrowser } from '../../support/pages.ts';
import { startTestServer, useTestServer } from '../../support/server.ts';

const server = useTestServer();

const ENROLL = { whenNotEnrolled: 'ENROLL' };

async function atTheForm(input = {}, browser = pageBrowser(server), on = server) {
  const user = await enrol(on);
  const challenge = await challengeFor(on, { clientId: user.clientId, ...input });
  const page = await browser.open(challenge.url);
  return { user, challenge, browser, page, right: { step: 'verify', code: user.code() } };
}

test('no answer is cached, framed or named as a referrer', async () => {
  const { page, right, browser, challenge } = await atTheForm();
  const answers = [
    page,
    await browser.send(challenge.url, { method: 'HEAD' }),
    await browser.send('/challenge/unknown'),
    await page.post({ ...right, csrf: '' }),
    await page.post({ ...right, code: 'x'.repeat(90_000) }),
    await page.post({ ...right, code: 'x' }),
    await page.post(right),
  ];
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 404, 403, 413, 303, 303]);
  for (const { headers } of answers) {
    expect(Object.fromEntries(headers)).toMatchObject({
      'cache-control': 'no-store, no-transform',
      'referrer-policy': 'no-referrer',
      'x-frame-options': 'DENY',
      'content-security-policy': expect.stringMatching(/^default-src 'none';.* frame-ancestors 'none'$/),
    });
  }
  const policy = page.headers.get('content-security-policy');
  expect(policy).toContain("form-action 'self' https://app.example;");
  expect(policy).not.toMatch(/unsafe|\*/);
});

describe('a post that our page did not send', () => {
  test.each([
    ['has no token', { csrf: '' }, {}],
    ['has a token of the wrong length in bytes', { csrf: 'é'.repeat(43) }, {}],
    ['names no step', { step: 'constructor' }, {}],
    ['comes from another site', {}, { 'sec-fetch-site': 'cross-site', origin: 'null' }],
    ['comes from a sibling host', {}, { 'sec-fetch-site': 'same-site', origin: 'null' }],
    ['comes from another origin in an old browser', {}, { origin: 'https://other.example' }],
  ])('%s, and neither spends the code nor claims the challenge', async (_case, fields, headers) => {
    const { page, right, challenge } = await atTheForm();
    expect(await page.post({ ...right, ...fields }, headers)).toMatchObject({
      status: 403,
      title: 'That did not go through',
    });
    const elsewhere = await pageBrowser(server).open(challenge.url);
    const { proof } = await elsewhere.submit(right, { origin: 'null', 'sec-fetch-site': 'same-origin' });
    expect(await challenge.outcome(proof)).toBe('PASSED');
  });

  test("has another browser's token, or another challenge's", async () => {
    const { page, right, challenge, browser } = await atTheForm();
    for (const other of [
      await pageBrowser(server).open(challenge.url),
      (await atTheForm({}, browser)).page,
    ]) {
      expect((await page.post({ ...right, csrf: other.form.csrf })).status).toBe(403);
    }
  });

  test('is not a form', async () => {
    const { browser, challenge } = await atTheForm();
    const init = { method: 'POST', body: '{}', headers: { 'content-type': 'application/json' } };
    expect(await browser.send(challenge.url, init)).toMatchObject({
      status: 415,
      title: 'That did not go through',
    });
  });
});

test('link previews, prefetches and HEAD leave an enrollment to its user', async () => {
  const { url } = await challengeFor(server, ENROLL);
  const { location } = await pageBrowser(server).send(url);
  expect((await pageBrowser(server).send(location)).title).toBe('This page needs cookies');
  const { browser: withCookies } = await atTheForm();
  await withCookies.send(url, { method: 'HEAD' });
  expect((await withCookies.open(url, { 'sec-purpose': 'prefetch;prerender' })).source).toBe('');

  expect((await pageBrowser(server).open(url)).otpauthUrl).toMatch(/^otpauth:/);
  const late = await withCookies.open(url);
  expect(late).toMatchObject({
    status: 403,
    title: 'This link is in use in another browser',
    otpauthUrl: '',
  });
});

test('a browser that drops cookies is told so', async () => {
  const { page, right, browser } = await atTheForm();
  browser.cookies.clear();
  expect(await page.post(right)).toMatchObject({ status: 403, title: 'This page needs cookies' });
});

test('two first visits at once both keep a form that works', async () => {
  const user = await enrol(server);
  const challenge = await challengeFor(server, { clientId: user.clientId });
  const browser = pageBrowser(server);
  const [one, other] = await Promise.all([browser.open(challenge.url), browser.open(challenge.url)]);
  expect(browser.cookies.size).toBe(2);
  expect((await other.submit({ step: 'verify', code: user.wrongCode() })).notice).toMatch(/not right/);
  expect(await challenge.outcome((await one.submit({ step: 'verify', code: user.code() })).proof)).toBe(
    'PASSED',
  );
});

test('a browser is remembered for each of its users, up to a cap', async () => {
  const browser = pageBrowser(server);
  const users = [];
  for (let count = 0; count <= MAX_REMEMBERED_USERS; count++) {
    server.clock.advance(1);
    const { user, page, right } = await atTheForm({}, browser);
    const { cookies } = await page.post({ ...right, remember: 'on' });
    expect(cookies.at(-1)).toMatchObject({
      httpOnly: true,
      sameSite: 'lax',
      path: '/challenge',
      maxAge: 30 * 86_400,
    });
    users.push(user);
  }
  const [first, second] = await Promise.all(
    users.slice(0, 2).map(({ clientId }) => challengeFor(server, { clientId })),
  );
  expect((await browser.open(first.url)).title).toBe('Two-factor authentication');
  expect((await second.redeem((await browser.open(second.url)).proof)).method).toBe('REMEMBERED_BROWSER');
});

test('links, redirects and cookies follow the public URL, and never the request', async ({
  onTestFinished,
}) => {
  const own = await startTestServer();
  onTestFinished(own.close);
  for (const [publicUrl, prefix, path, start] of [
    ['https://example.com/2fa', '__Secure-', '/2fa/challenge', '/2fa/challenge/'],
    ['https://login.example.com', '__Host-', '/', '/challenge/'],
  ]) {
    await own.restart({ publicUrl });
    const challenge = await challengeFor(own, ENROLL);
    const browser = pageBrowser(own, { 'x-forwarded-host': 'other.example', connection: 'close' });
    const first = await browser.send(challenge.url);
    expect(first.cookies).toMatchObject([
      { name: expect.stringMatching(`^${prefix}`), path, secure: true, httpOnly: true },
    ]);
    const page = await browser.open(challenge.url);
    expect([first.location, page.form.action]).toEqual(Array(2).fill(expect.stringMatching(`^${start}`)));
    const code = codeOf(page.otpauthUrl, own.clock.now());
    const codes = await page.submit({ step: 'confirm', code }, { origin: new URL(publicUrl).origin });
    expect((await codes.submit({ step: 'continue' })).location).toMatch(`${RETURN_URL}?proof=`);
  }
});

test("the server's log holds no link, cookie, code or proof", async () => {
  const { page, right, challenge, browser } = await atTheForm();
  await browser.send(`${challenge.url}%E0`);
  await browser.send(challenge.url, { method: 'PUT' });
  const { proof } = await page.submit({ ...right, remember: 'on' });
  const log = server.logLines.join('');
  expect(log).toContain('"route":"/challenge/*"');
  for (const secret of [
    challenge.url.split('/').at(-1),
    proof,
    `"${right.code}"`,
    ...browser.cookies.values(),
  ]) {
    expect(log).not.toContain(secret);
  }
});
