import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, onTestFinished } from 'vitest';

// The headless shell runs these tests a third faster than the full browser does.
function findChromium() {
  const candidates = (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, 'chromium-headless-shell'));
  const found = candidates.find((file) => existsSync(file));
  if (!found) throw new Error('These tests need "chromium-headless-shell" on the PATH.');
  return found;
}

export function launchBrowser({ backForwardCache = false } = {}) {
  return chromium.launch({
    ignoreDefaultArgs: backForwardCache ? ['--disable-back-forward-cache'] : [],
    executablePath: findChromium(),
    args: [
      // Unlike the full browser, the headless shell has that cache only when asked.
      ...(backForwardCache ? ['--enable-bfcache'] : []),
      '--disable-gpu',
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      // No name leads off this machine, whatever a page asks for.
      '--host-resolver-rules=MAP *.localhost 127.0.0.1, MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
    ],
  });
}

export function watch(page: Page) {
  const problems: string[] = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  return { page, problems };
}

/** One Chromium for a whole test file. */
export function useBrowser(options?: Parameters<typeof launchBrowser>[0]) {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser(options);
  });
  afterAll(() => browser?.close());

  return {
    /** A page in a fresh profile, with the URLs it asked for and its errors, CSP violations included. */
    async newPage(options?: BrowserContextOptions) {
      const context = await browser.newContext(options);
      onTestFinished(() => context.close());
      const page = await context.newPage();
      const requests: string[] = [];
      context.on('request', (request) => /^(data|blob):/.test(request.url()) || requests.push(request.url()));
      return { ...watch(page), requests };
    },
  };
}
