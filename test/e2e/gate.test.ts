import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import axe from 'axe-core';
import { expect, onTestFinished, test } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { useBrowser } from '../support/browser.ts';
import { enrol } from '../support/codes.ts';
import { GATE_ACCOUNT, submitLogin } from '../support/gate.ts';
import { useTestServer } from '../support/server.ts';
import { until } from '../support/subscriptions.ts';

const server = useTestServer({ settings: { gateAccount: GATE_ACCOUNT } });
const browser = useBrowser();
const sdk = () => createTickgate({ url: server.url, apiKey: server.apiKey });

/** A link so slow that the answer to the first post never arrives. `held` has its status. */
async function startSlowLink() {
  const held: number[] = [];
  const link = createServer((request, response) => {
    const { method, headers } = request;
    const outgoing = forward(server.url + request.url, { method, headers }, (answer) => {
      if (method === 'POST' && held.length === 0) return held.push(answer.resume().statusCode);
      answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    });
    request.pipe(outgoing);
  });
  await once(link.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => link.close().closeAllConnections());
  return { url: `http://127.0.0.1:${link.address().port}`, held };
}

test.each([
  ['a code', (user) => user.code()],
  ['a recovery code', async ({ clientId }) => (await sdk().generateRecoveryCodes({ clientId })).codes[0]],
])('a second click on Sign in, before the answer to the first, signs in with %s', async (_name, codeOf) => {
  const [{ url, held }, user] = [await startSlowLink(), await enrol(server)];
  const { page } = await browser.newPage();
  await page.goto(`${url}/auth/login`);
  await page.getByLabel('Name').fill(user.clientId);
  await page.getByLabel('Code').fill(await codeOf(user));
  const { x, y } = await page.getByRole('button').boundingBox();
  await page.mouse.click(x + 20, y + 20);
  await until(() => held.length > 0);
  await page.mouse.click(x + 20, y + 20);
  // Playwright's own wait would fail on the first post, which the second aborts.
  await until(() => page.url() === `${url}/auth/check`);
  await page.waitForLoadState();
  expect([held, await page.getByRole('heading').innerText()]).toEqual([[302], 'You are signed in']);
});

test.each([
  ['light', 'en'],
  ['dark', 'de'],
  ['light', 'ja'],
])('the pages satisfy axe-core and fit a narrow screen in %s and %s', async (colorScheme, locale) => {
  await sdk().updateBranding({ name: 'Example Wiki', color: '#ffd400' });
  const { page, problems } = await browser.newPage({
    colorScheme,
    locale,
    viewport: { width: 320, height: 600 },
  });
  const audit = async () => {
    await page.evaluate(axe.source);
    expect(await page.evaluate('axe.run().then((result) => result.violations)')).toEqual([]);
    const facts =
      '[document.documentElement.scrollWidth, document.scripts.length, document.documentElement.lang]';
    expect(await page.evaluate(facts)).toEqual([320, 0, locale]);
  };
  await page.goto(`${server.url}/auth/login`);
  expect([problems, await page.getByRole('banner').innerText()]).toEqual([[], 'Example Wiki']);
  await audit();
  await submitLogin(page, `nobody-${colorScheme}-${locale}`, '123456');
  await audit();
  await page.goto(`${server.url}/auth/logout`);
  await audit();
});
