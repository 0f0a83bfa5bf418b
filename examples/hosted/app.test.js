import { agent } from 'supertest';
import { startTestServer } from 'tickgate/testing';
import { currentCode, passChallenge } from 'tickgate-sdk/testing';
import { afterAll, expect, test } from 'vitest';
import { createApp } from './app.js';

const { tickgate, clock, close } = await startTestServer();
afterAll(close);
const app = createApp({ tickgate, secret: crypto.randomUUID(), homeUrl: 'http://localhost' });

async function submit(browser, path, form, otpauthUrl) {
  clock.advance(30_000); // A code is good once.
  const { headers } = await browser.post(path).type('form').send(form);
  const code = otpauthUrl && currentCode(otpauthUrl, { at: clock.now() });
  const passed = await passChallenge(headers.location, { code });
  await browser.get(passed.returnUrl.replace('http://localhost', '')).expect('location', '/');
  return passed.otpauthUrl;
}

test('a user enrolls, logs in and approves a payout, and a thief of the password is refused', async () => {
  const [alice, laptop, thief] = [{ name: 'alice', password: 'correct horse' }, agent(app), agent(app)];
  const phone = await submit(agent(app), '/signup', alice);
  await submit(laptop, '/login', alice, phone);
  await submit(laptop, '/payouts', { amount: 2500, payee: 'Example Ltd' }, phone);
  await laptop.get('/').expect(200, /Paid €2500/);
  const otherPhone = 'otpauth://totp/thief?secret=JBSWY3DPEHPK3PXP';
  await expect(submit(thief, '/login', alice, otherPhone)).rejects.toThrow('not right');
  await thief.get('/').expect('location', '/login');
});
