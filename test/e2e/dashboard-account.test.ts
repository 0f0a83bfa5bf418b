import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { openDashboard, XSS } from '../support/dashboard.ts';
import { launch } from '../support/processes.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer({ settings: { openSignup: true } });
const browser = useBrowser();

test('pages come with a strict policy, assets are cached, and other paths are never a 200', async () => {
  const get = (path) => fetch(server.url + path, { headers: { accept: 'text/html' } });
  const home = await get('/');
  expect(home.headers.get('cache-control')).toBe('no-store, no-transform');
  expect(home.headers.get('content-security-policy')).toMatch(/^default-src 'none'.*frame-ancestors 'none'/);
  expect(home.headers.get('content-security-policy')).not.toContain('unsafe');
  const script = await get((await home.text()).match(/\/assets\/[^"]+\.js/)[0]);
  expect(script.headers.get('cache-control')).toContain('immutable');
  expect(await (await get('/licenses.txt')).text()).toMatch(/inter.*csv-stringify.*react-dom/s);
  expect((await get('/verify')).status).toBe(404);
  for (const path of [
    '/api',
    '/api/none',
    '/auth/none',
    '/graphql/none',
    '/assets/none.js',
    '/assets/',
    '/assets/..%2findex.html',
  ]) {
    const response = await get(path);
    expect([path, Math.floor(response.status / 100), response.headers.get('cache-control')]).toEqual([
      path,
      4,
      'no-store',
    ]);
    expect(await response.json()).toHaveProperty('error');
  }
});

test('a newcomer signs up, takes the three steps, and each snippet runs as shown', async () => {
  const { page, click, submit, see, heading, scan, audit } = await openDashboard(server, browser);
  await page.goto('/');
  await click('Create an account');
  await submit({ 'E-mail': 'alice@example.com', Password: 'correct horse' }, 'Create account');
  await heading('Get started');
  await click('Create key');
  const exportKey = await page.getByText('export TICKGATE_API_KEY').innerText();
  await click('Show a test QR code');
  const phone = await scan();
  await audit();
  await submit({ Code: phone() }, 'Check code');
  await see('The code was accepted');

  for (const [language, runner] of Object.entries({
    SDK: 'node --input-type=module',
    curl: 'sh',
    Python: 'python3',
  })) {
    await page.getByLabel(language, { exact: true }).click();
    const input = await page.locator('pre').innerText();
    const { code, stdout } = await launch('sh', ['-c', `${exportKey}; ${runner}`], { input }).ended;
    expect([code, stdout]).toEqual([0, expect.stringMatching(/\/challenge\/.*NOT_PASSED/s)]);
  }

  for (const name of ['Overview', 'Clients', 'Access log', 'Import', 'API keys', 'Settings', 'Get started']) {
    await page.getByRole('link', { name, exact: true }).press('Enter');
    await page.locator('h1:focus', { hasText: name }).waitFor();
    expect((await fetch(page.url())).status).toBe(200);
  }
  expect(await page.content()).not.toContain('tg_');
  await page.goto('/nowhere');
  await heading('Page not found');
  await audit();
  await page.setViewportSize({ width: 375, height: 700 });
  await click('Menu');
  await click('Sign out');
  await heading('Sign in to Tickgate');
  expect((await page.context().cookies()).map(({ name }) => name)).toEqual(['tickgate-browser']);
});

test('a key is shown once, copied without the clipboard API, and revoked', async () => {
  const { page, dialog, signIn, click, submit, see, audit } = await openDashboard(server, browser);
  // As on plain HTTP away from localhost.
  await page.addInitScript(() => delete Navigator.prototype.clipboard);
  await signIn('/keys');
  await click('Create key');
  await audit();
  await dialog.getByLabel('Read the access log').check();
  await dialog.getByLabel('Expires').selectOption('30');
  await submit({ Name: XSS }, 'Create key');
  const key = await dialog.locator('code').innerText();
  await click('Copy the key');
  await click('Done');
  expect(await page.content()).not.toContain(key);
  expect(await server.ask('{ viewer { scopes } }', {}, key)).toEqual({ scopes: ['LOG', 'CHALLENGES'] });
  await click('Create key');
  await page.keyboard.press('ControlOrMeta+V');
  expect(await dialog.getByLabel('Name').inputValue()).toBe(key);
  await click('Cancel');

  await click(`Revoke ${XSS}`);
  await click('Revoke key');
  await see(/^Revoked$/);
  await expect(server.ask('{ viewer { scopes } }', {}, key)).rejects.toMatchObject({
    code: 'UNAUTHENTICATED',
  });
  await audit();
});

test('settings take effect, and signing in again needs the second factor and returns to the page', async () => {
  const { page, tenant, dialog, signIn, click, submit, see, heading, scan, audit } = await openDashboard(
    server,
    browser,
  );
  const change = (from, to) =>
    submit({ 'Current password': from, 'New password': to, 'Repeat it': to }, 'Change password');
  await signIn('/settings');
  await submit({ 'Lock after': '2' }, 'Save policy');
  await see(/^Lock after must/);
  await audit();
  await submit({ 'Lock after': '20' }, 'Save policy');
  await see('Policy saved');
  await change(tenant.password, 'second password');
  await see('Password changed');
  await page.reload();
  expect(await page.getByLabel('Lock after').inputValue()).toBe('20');

  await click('Turn on');
  await submit({ Password: 'second password' }, 'Continue');
  const phone = await scan();
  await submit({ Code: phone() }, 'Confirm');
  const recoveryCode = await dialog.getByRole('listitem').first().innerText();
  await audit();
  await click('Done');
  await change('second password', 'third password');
  await see('Sign in with the new one');
  await submit({ 'E-mail': tenant.email, Password: 'second password' }, 'Sign in');
  await see('password is wrong');
  await submit({ Password: 'third password' }, 'Sign in');
  await submit({ Code: phone() }, 'Sign in');
  await see('already used');
  await audit();
  await submit({ Code: recoveryCode }, 'Sign in');
  await heading('Settings');

  await page.goto('/log?type=PASSWORD_CHANGED');
  await see(/^Live$/);
  server.clock.advance(3601);
  await see('Your session has ended');
  await submit({ 'E-mail': tenant.email, Password: 'third password' }, 'Sign in');
  await submit({ Code: phone() }, 'Sign in');
  await see('2 events');
  await page.getByRole('link', { name: 'Settings' }).click();
  await click('Turn off');
  await submit({ Password: 'third password', Code: phone(1) }, 'Turn off');
  await see(/^Off$/);
});

test('a view that cannot load says so and recovers, and closed sign-up is not offered', async () => {
  await server.restart({ openSignup: false });
  const { page, signIn, click, see, audit } = await openDashboard(server, browser);
  const answered = page.waitForResponse((response) => /signUpOpen/.test(response.request().postData() ?? ''));
  await page.goto('/');
  await (await answered).finished();
  await audit();
  expect(await page.getByRole('button').allInnerTexts()).toEqual(['Sign in']);
  await signIn('/import');
  await page.route('**/graphql', (route) => route.abort());
  await page.getByRole('link', { name: 'Clients' }).click();
  await see('The server cannot be reached');
  await audit();
  await page.unrouteAll();
  await click('Try again');
  await see('No clients yet');
  await page.goto('/log?after=damaged');
  await click('Go to the first page');
  await page.getByRole('cell', { name: 'Account created' }).waitFor();
});
