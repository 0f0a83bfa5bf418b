import { randomUUID } from 'node:crypto';
import type { Page } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { type useBrowser, watch } from './browser.ts';
import { codeOf } from './codes.ts';
import { freePort } from './ports.ts';
import { launch } from './processes.ts';
import { decodeQr } from './qr.ts';
import type { TestServer } from './server.ts';

const PASSWORD = 'correct horse';

/** Starts an example as a reader would. `visit` opens it in a new browser that knows one user's password. */
export async function startLoginExample(
  server: TestServer,
  browser: ReturnType<typeof useBrowser>,
  [program, file] = [process.execPath, 'examples/login/main.js'],
) {
  const port = String(await freePort());
  const url = `http://127.0.0.1:${port}`;
  const isHosted = file.includes('hosted');
  const refusal = isHosted ? /status of (403|404|410|503)/ : /status of (404|503)/;
  const scopes = isHosted ? ['CHALLENGES'] : ['VALIDATE', 'CLIENTS'];
  const { key, id: keyId } = await server.createKey(scopes);
  const env = { TICKGATE_URL: server.url, TICKGATE_API_KEY: key, PORT: port };
  const { output } = launch(program, [file], { env });
  await expect.poll(() => output.stdout + output.stderr, { timeout: 30_000 }).toContain('Sign up at');
  const name = `<i>"${randomUUID()}"&amp;`;

  /** With `beside`, in another tab of that page's browser. */
  async function visit(beside?: Page) {
    const { page, problems } = beside
      ? watch(await beside.context().newPage())
      : await browser.newPage({ baseURL: url, ignoreHTTPSErrors: true });
    page.setDefaultTimeout(15_000);
    onTestFinished(() => expect(problems.filter((text) => !refusal.test(text))).toEqual([]));
    async function press(label: string) {
      const control = page.getByRole('button', { name: label }).or(page.getByRole('link', { name: label }));
      await Promise.all([page.waitForEvent('load'), control.click()]);
    }
    // A page that only leads on has no heading.
    const title = () => page.getByRole('heading', { level: 1 }).innerText();

    /** Each step resolves to the heading of the page that it leads to. */
    async function open(path: string) {
      await page.goto(path);
      return title();
    }
    async function givePassword(path: string, button: string, password: string) {
      await page.goto(path);
      await page.getByLabel('Name').fill(name);
      await page.getByLabel('Password').fill(password);
      await press(button);
      return title();
    }
    return {
      page,
      press,
      title,
      open,
      signUp: () => givePassword('/signup', 'Sign up', PASSWORD),
      signIn: (password = PASSWORD) => givePassword('/login', 'Sign in', password),
      async type(code: string, button: string) {
        await page.getByLabel('Code').fill(code);
        await press(button);
        return title();
      },
      alert: () => page.getByRole('alert').innerText(),
      cookie: async (prefix: string) =>
        (await page.context().cookies()).find((cookie) => cookie.name.startsWith(prefix)),
      /** Plays a phone that reads the screen's pixels. `next` waits for a code that was not used yet. */
      async scan() {
        const otpauthUrl = decodeQr(await page.getByRole('img', { name: 'QR code' }).screenshot());
        const now = () => codeOf(otpauthUrl, server.clock.now());
        function next() {
          server.clock.advance(30);
          return now();
        }
        return { otpauthUrl, now, next };
      },
      /** Sends a form that no page offers, with this browser's cookies. Resolves to the status and address. */
      async post(path: string, form: Record<string, string>, origin = url) {
        const response = await page.request.post(path, { form, headers: { origin } });
        return `${response.status()} ${new URL(response.url()).pathname}`;
      },
    };
  }

  /** Signs the user up and turns two-factor on. */
  async function enroll() {
    const owner = await visit();
    await owner.signUp();
    await owner.open('/two-factor/phone');
    const phone = await owner.scan();
    await owner.type(phone.now(), 'Confirm');
    const recoveryCodes = await owner.page.getByRole('listitem').allInnerTexts();
    await owner.press('Continue');
    return { owner, phone, recoveryCodes };
  }

  return { name, keyId, visit, enroll };
}
