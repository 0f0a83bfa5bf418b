import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { enrol } from '../support/codes.ts';
import { useTestServer } from '../support/server.ts';
import { until } from '../support/subscriptions.ts';

const server = useTestServer();
const browser = useBrowser();

const ANSWERS = {
  Register: 'otpauth://totp/',
  Validate: 'retryAfterSeconds',
  Log: 'CODE_',
  Live: 'CLIENT_REGISTERED',
};

async function openTab(page, name: string) {
  await page.locator('.graphiql-tab-button', { hasText: name }).click();
  await page.locator('.graphiql-query-editor').getByText(name, { exact: true }).waitFor();
}

test('GraphiQL loads from this server alone, and its tabs run with a key in the headers', async () => {
  const { page, requests, problems } = await browser.newPage({ viewport: { width: 1920, height: 800 } });
  page.setDefaultTimeout(30_000);
  await page.goto(`${server.url}/graphql`);
  const tabs = page.getByRole('tab');
  await expect.poll(() => tabs.allInnerTexts(), { timeout: 30_000 }).toEqual(Object.keys(ANSWERS));

  for (const [name, answer] of Object.entries(ANSWERS)) {
    await openTab(page, name);
    // A double click selects the word under it.
    const header = page.locator('.graphiql-editor-tool').getByText('PASTE_YOUR_API_KEY');
    await header.dblclick({ position: { x: 150, y: 8 } });
    await page.keyboard.insertText(server.apiKey);
    await page.locator('.graphiql-execute-button').click();
    if (name === 'Live') await until(() => server.core().events.size === 1).then(() => enrol(server));
    await page.locator('.result-window').getByText(answer).first().waitFor();
  }

  expect(requests.filter((url) => !url.startsWith(`${server.url}/`))).toEqual([]);
  expect(problems).toEqual([]);
  expect(await page.evaluate(() => JSON.stringify(localStorage) + location.href)).not.toContain(
    server.apiKey,
  );
  await page.close();
  await until(() => server.core().events.size === 0);
});

test("every tab runs as it is in a browser that is signed in, and a link's query is not loaded", async () => {
  const { page } = await browser.newPage({ viewport: { width: 1920, height: 800 } });
  page.setDefaultTimeout(30_000);
  const { email, password, apiKey } = await server.createTenant();
  const query = 'mutation ($input: LoginInput!) { startSession(input: $input) { __typename } }';
  await page.request.post(`${server.url}/graphql`, {
    headers: { 'x-tickgate-session': '1' },
    data: { query, variables: { input: { email, password } } },
  });
  await page.goto(`${server.url}/graphql?query=${encodeURIComponent('mutation Planted { __typename }')}`);
  await expect
    .poll(() => page.getByRole('tab').allInnerTexts(), { timeout: 30_000 })
    .toEqual(Object.keys(ANSWERS));

  for (const [name, answer] of Object.entries(ANSWERS)) {
    await openTab(page, name);
    await page.locator('.graphiql-execute-button').click();
    if (name === 'Live')
      await until(() => server.core().events.size === 1).then(() => enrol(server, {}, apiKey));
    await page.locator('.result-window').getByText(answer).first().waitFor();
  }

  // Another site cannot add the session's header, and without it the cookie counts for nothing.
  const unmarked = await page.request.post(`${server.url}/graphql`, {
    headers: { authorization: 'Bearer PASTE_YOUR_API_KEY' },
    data: { query: '{ viewer { scopes } }' },
  });
  expect((await unmarked.json()).errors[0].extensions.code).toBe('UNAUTHENTICATED');
});

test('a click switches the tab, also when the pointer slips', async () => {
  const { page } = await browser.newPage({ viewport: { width: 1920, height: 800 } });
  page.setDefaultTimeout(30_000);
  await page.goto(`${server.url}/graphql`);
  for (const slip of [0, 2, 6]) {
    for (const name of Object.keys(ANSWERS).toReversed()) {
      const { x, y, height } = await page.locator('.graphiql-tab-button', { hasText: name }).boundingBox();
      await page.mouse.move(x + 12, y + height / 2);
      await page.mouse.down();
      await page.mouse.move(x + 12 + slip, y + height / 2, { steps: 2 });
      await page.mouse.up();
      await page.locator('.graphiql-query-editor').getByText(name, { exact: true }).waitFor();
    }
  }
});

test('Run right after a switch runs the new tab', async () => {
  const { page } = await browser.newPage({ viewport: { width: 1920, height: 800 } });
  page.setDefaultTimeout(30_000);
  await page.goto(`${server.url}/graphql`);
  await page.locator('.graphiql-query-editor').getByText('Register', { exact: true }).waitFor();
  const sent = page.waitForRequest((request) => request.postData()?.includes('accessLog'));
  await page.locator('.graphiql-tab-button', { hasText: 'Log' }).evaluate((tab) => {
    tab.click();
    document.querySelector('.graphiql-execute-button').click();
  });
  expect((await sent).postDataJSON().operationName).toBe('Log');
});
