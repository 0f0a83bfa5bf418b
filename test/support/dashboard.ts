import { readFile } from 'node:fs/promises';
import axe from 'axe-core';
import type { Page } from 'playwright-core';
import { createTickgate } from 'tickgate-sdk';
import { expect, onTestFinished } from 'vitest';
import type { useBrowser } from './browser.ts';
import { codeOf } from './codes.ts';
import { decodeQr } from './qr.ts';
import type { TestServer } from './server.ts';

export const XSS = '<img src=x onerror=alert(1)>';

/** Chromium reports each refusal by status, as of `viewer` before signing in, or during a restart. */
const EXPECTED_NOISE =
  /^Failed to load resource: (the server responded with a status of (40[014]|503)|net::ERR_)/;

/** Runs axe-core in light and dark, and checks that the page fits a phone. */
export async function auditPage(page: Page, phoneWidth = 375) {
  await page.getByRole('status', { name: 'Loading' }).first().waitFor({ state: 'detached' });
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
  const looks = [
    {
      colorScheme: 'dark',
      width: phoneWidth,
      runOnly: ['color-contrast', 'target-size', 'scrollable-region-focusable'],
    },
    { colorScheme: 'light', width: 1280, runOnly: undefined },
  ] as const;
  for (const { colorScheme, width, runOnly } of looks) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    const found = await page.evaluate(async (options) => {
      const { violations } = await window.axe.run({
        ...options,
        resultTypes: ['violations'],
        preload: false,
      });
      const tooWide = [document.documentElement, ...document.querySelectorAll('dialog')].filter(
        (box) => box.scrollWidth > box.clientWidth,
      );
      return [
        ...violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
        ...tooWide.map((box) => `${box.tagName} scrolls sideways`),
      ];
    }, runOnly && { runOnly });
    expect(found, `${page.url()} in ${colorScheme}`).toEqual([]);
  }
}

/** The URL in the page's QR code, once that is drawn. */
export async function scanPage(page: Page) {
  return decodeQr(
    await page.getByRole('img', { name: 'QR code' }).and(page.locator(':not([width="1"])')).screenshot(),
  );
}

/**
 * The dashboard, for a new account. When the test ends, the page must have broken no policy, asked no other
 * host, opened no alert and stored nothing.
 */
export async function openDashboard(server: TestServer, browser: ReturnType<typeof useBrowser>) {
  const tenant = await server.createTenant();
  const { page, requests, problems } = await browser.newPage({
    reducedMotion: 'reduce',
    baseURL: server.url,
    ignoreHTTPSErrors: true,
  });
  page.setDefaultTimeout(15_000);
  page.on('dialog', (alert) =>
    alert.type() === 'beforeunload' ? alert.accept() : problems.push(`alert: ${alert.message()}`),
  );
  onTestFinished(async () => {
    expect(problems.filter((problem) => !EXPECTED_NOISE.test(problem))).toEqual([]);
    expect(requests.filter((url) => !url.startsWith(`${server.url}/`))).toEqual([]);
    const stored = async () => [
      localStorage.length,
      sessionStorage.length,
      document.cookie,
      await indexedDB.databases(),
    ];
    expect(await page.evaluate(stored)).toEqual([0, 0, '', []]);
  });

  const dialog = page.getByRole('dialog');
  /** An open dialog, or else the page. */
  const front = page.locator('dialog, body:not(:has(dialog))');
  const click = (name: string) => front.getByRole('button', { name, exact: true }).click();
  const see = (text: string | RegExp) => page.getByText(text).filter({ visible: true }).first().waitFor();
  async function submit(fields: Record<string, string>, button: string) {
    for (const [label, value] of Object.entries(fields))
      await front.getByLabel(label, { exact: true }).fill(value);
    await click(button);
  }

  return {
    page,
    tenant,
    tickgate: createTickgate({ url: server.url, apiKey: tenant.apiKey }),
    dialog,
    click,
    see,
    submit,
    audit: () => auditPage(page),
    heading: (name: string) => page.getByRole('heading', { name, exact: true }).waitFor(),
    async signIn(path: string, { email, password } = tenant) {
      await page.goto(path);
      await submit({ 'E-mail': email, Password: password }, 'Sign in');
      await page.getByRole('navigation').waitFor();
    },
    /** Plays a phone: it reads the screen's pixels, and gives codes from then on. */
    async scan() {
      const url = await scanPage(page);
      return (steps = 0) => codeOf(url, server.clock.now(), steps);
    },
    async download(button: string) {
      const [file] = await Promise.all([page.waitForEvent('download'), click(button)]);
      return readFile(await file.path(), 'utf8');
    },
  };
}
