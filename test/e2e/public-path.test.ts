import { createTickgate } from 'tickgate-sdk';
import { describe, expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { enrol } from '../support/codes.ts';
import { openDashboard } from '../support/dashboard.ts';
import { tickgate as command } from '../support/processes.ts';
import { PROXIES, serveUnderPath } from '../support/public-path.ts';
import { startTestServer, useTestServer } from '../support/server.ts';
import { overWebSocket, until } from '../support/subscriptions.ts';

const server = useTestServer();
const browser = useBrowser();

describe.each(Object.entries(PROXIES))('behind an nginx that %s', (_name, ending) => {
  test('the dashboard and GraphiQL stay under the path', async () => {
    const { url } = await serveUnderPath(server, ending);
    const { page, tenant, signIn, click, submit, see, heading, scan } = await openDashboard(
      { ...server, url },
      browser,
    );
    const follow = (name) => page.getByRole('navigation').getByRole('link', { name }).click();
    await signIn(`${url}/`);
    await page.waitForURL(`${url}/start`);
    await see(`url: '${url}'`);
    const cookies = await page.context().cookies();
    expect(cookies.map(({ name, path, secure }) => [name, path, secure]).sort()).toEqual([
      ['tickgate-browser', '/2fa', true],
      ['tickgate-session', '/2fa', true],
    ]);

    await follow('Clients');
    await click('Register client');
    await submit({ 'Client ID': 'alice' }, 'Register');
    await submit({ Code: (await scan())() }, 'Confirm');
    await click('Done');
    await page.waitForURL(`${url}/client?id=alice`);
    await page.reload();
    await heading('alice');

    await page.goto(`${url}/log?client=bob`);
    await see(/^Live$/);
    await enrol(server, { clientId: 'bob' }, tenant.apiKey);
    await page.locator('tbody').getByText('Client registered').waitFor();
    await click('Clear filters');
    await page.waitForURL(`${url}/log`);

    await follow('Settings');
    await heading('Settings');
    const links = await page.getByRole('link').evaluateAll((all) => all.map((link) => link.href));
    expect(links).toContain(`${url}/licenses.txt`);
    expect(links.filter((link) => !link.startsWith(`${url}/`))).toEqual([]);

    const [graphiql] = await Promise.all([page.context().waitForEvent('page'), follow('GraphiQL')]);
    for (const [tab, answer] of Object.entries({ Log: 'CLIENT_REGISTERED', Live: 'carol' })) {
      await graphiql.locator('.graphiql-tab-button', { hasText: tab }).press('Enter');
      await graphiql.locator('.graphiql-query-editor').getByText(tab, { exact: true }).waitFor();
      await until(() => server.core().events.size === 0);
      await graphiql.locator('.graphiql-execute-button').click();
      if (tab === 'Live') {
        await until(() => server.core().events.size === 1);
        await enrol(server, { clientId: 'carol' }, tenant.apiKey);
      }
      await graphiql.locator('.result-window').getByText(answer).first().waitFor();
    }
    await graphiql.close();
    // GraphiQL has stored its tabs, and the dashboard is checked for storing nothing.
    await page.evaluate(() => localStorage.clear());

    await follow('Members');
    await click('Invite member');
    await submit({ 'E-mail': `new-${tenant.email}` }, 'Create link');
    await page.goto(await page.locator('dialog code').innerText());
    await submit({ 'Choose a password': 'correct horse', 'Repeat it': 'correct horse' }, 'Join');
    await heading('Overview');
    expect([page.url(), await page.getByText('may have been made').count()]).toEqual([`${url}/`, 0]);

    await click('Sign out');
    await heading('Sign in to Tickgate');
    expect((await page.context().cookies()).map(({ name }) => name)).toEqual(['tickgate-browser']);
  });

  test('the SDK, the command, REST and WebSocket take the URL with its path', async () => {
    const { plainUrl: url } = await serveUnderPath(server, ending);
    const { apiKey } = await server.createTenant();
    const seen = overWebSocket(url, apiKey);
    await until(() => server.core().events.size === 1);
    await createTickgate({ url, apiKey }).registerClient({ clientId: 'alice' });
    await until(() => seen.events.length > 0);
    expect(seen).toMatchObject({ events: [{ clientId: 'alice' }], errors: [] });

    const env = { TICKGATE_URL: `${url}/`, TICKGATE_API_KEY: apiKey };
    expect((await command(['logs'], { env })).stdout).toContain('alice');

    const description = `${url}/api/openapi.json`;
    const { servers } = await (await fetch(description)).json();
    const client = await fetch(new URL('api/clients/alice', new URL(servers[0].url, description)), {
      headers: { authorization: `Bearer ${apiKey}` },
    });
    expect(await client.text()).toContain('"alice"');
    expect((await fetch(url)).url).toBe(`${url}/`);
    expect((await fetch(`${url}/auth/none`)).status).toBe(404);
  });
});

test.each(['/2fa', '/tools/2fa', '/api', '/auth'])('the server answers with and without %s', async (path) => {
  await server.restart({ publicUrl: `https://example.com${path}/` });
  for (const start of [server.url, server.url + path]) {
    for (const route of ['/', '/log', '/api/openapi.json', '/graphql?query={__typename}'])
      expect((await fetch(start + route)).status, start + route).toBe(200);
    expect((await fetch(`${start}/none/none`)).status).toBe(404);
  }
  expect((await fetch(server.url + path)).url).toBe(`${server.url}${path}/`);
  expect((await fetch(`${server.url}${path}log`)).status).toBe(404);
});

test("a path that would hide Tickgate's own routes is refused at the start", async () => {
  const settings = { publicUrl: 'https://example.com/assets' };
  await expect(startTestServer({ settings, database: server.database })).rejects.toThrow(
    /TICKGATE_PUBLIC_URL\) collides .* at \/assets/,
  );
});
