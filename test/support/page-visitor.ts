import { once } from 'node:events';
import { createServer } from 'node:http';
import type { BrowserContextOptions } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { challengeFor } from './challenges.ts';
import { codeOf } from './codes.ts';
import { auditPage } from './dashboard.ts';
import { originOf } from './passkeys.ts';
import { decodeQr } from './qr.ts';

/** On another site than the pages. Like an identity provider, it sends whoever returns on to a third. */
async function startApplication() {
  const app = createServer(({ url, headers }, response) => {
    if (url.startsWith('/back')) {
      returns.push({ proof: new URL(url, origin).searchParams.get('proof'), referrer: headers.referer });
      response.writeHead(302, { location: home });
    }
    response.end('Home');
  }).listen(0, '127.0.0.1');
  await once(app, 'listening');
  onTestFinished(() => void app.close().closeAllConnections());
  const returns = [];
  const [origin, home] = ['app', 'home'].map((name) => `http://${name}.localhost:${app.address().port}/`);
  return { returnUrl: `${origin}back`, home, returns };
}

/** A person at a browser, with an account of their own. No page may break its policy or load anything. */
export async function pageVisitor(server, browser, options: BrowserContextOptions = {}) {
  const { apiKey } = await server.createTenant();
  const app = await startApplication();
  const { page, requests, problems } = await browser.newPage(options);
  page.setDefaultTimeout(15_000);
  onTestFinished(() => {
    expect(problems.filter((problem) => !/responded with a status of (403|404|410)/.test(problem))).toEqual(
      [],
    );
    const expected = [`${server.url}/challenge/`, `${originOf(server)}/challenge/`, app.returnUrl, app.home];
    expect(requests.filter((url) => !expected.some((start) => url.startsWith(start)))).toEqual([]);
  });
  const button = (name: string, tab = page) => tab.getByRole('button', { name, exact: true });
  const field = page.locator('[autocomplete=one-time-code]');
  /** Resolves once the next page has loaded. */
  const leaveBy = (act: Promise<unknown>) => Promise.all([page.waitForEvent('load'), act]);
  return {
    page,
    apiKey,
    button,
    field,
    set: (name: string, input: object) =>
      server.ask(
        `mutation ($input: Update${name}Input!) { update${name}(input: $input) { __typename } }`,
        { input },
        apiKey,
      ),
    async open(input: object) {
      const challenge = await challengeFor(server, { returnUrl: app.returnUrl, ...input }, apiKey);
      await page.goto(challenge.url);
      return challenge;
    },
    click: (name: string) => leaveBy(button(name).click()),
    async type(code: string) {
      await field.fill(code);
      await leaveBy(field.press('Enter'));
    },
    /** Every state that is looked for is audited too, unless there are no scripts to do it with. */
    async see(text: string | RegExp) {
      await page.getByText(text).first().waitFor();
      if (options.javaScriptEnabled !== false) await auditPage(page, 320);
    },
    async scan() {
      const url = decodeQr(await page.getByRole('img', { name: /QR/ }).screenshot());
      return { url, code: (steps = 0) => codeOf(url, server.clock.now(), steps) };
    },
    recoveryCodes: (tab = page) => tab.locator('#codes li').allTextContents(),
    /** Resolves to the proof that the application got. */
    async comeBack(tab = page) {
      // Unlike waitForURL, this does not mind a navigation that a second click abandoned.
      await expect.poll(() => tab.url(), { timeout: 15_000 }).toBe(app.home);
      await tab.waitForLoadState();
      const returns = app.returns.splice(0);
      expect(returns).toEqual([{ proof: expect.any(String), referrer: undefined }]);
      return returns[0].proof;
    },
  };
}
