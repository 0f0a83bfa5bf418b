import { readFile } from 'node:fs/promises';
import { describe, expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { sdkOf } from '../support/challenges.ts';
import { startLoginExample } from '../support/login-example.ts';
import { originOf } from '../support/passkeys.ts';
import { PROXIES, serveUnderPath } from '../support/public-path.ts';
import { useTestServer } from '../support/server.ts';
import { plugIn } from '../support/virtual-authenticator.ts';

const server = useTestServer();
const browser = useBrowser();

const EXAMPLES = {
  Express: [process.execPath, 'examples/hosted/main.js'],
  Python: ['python3', 'examples/hosted-python/main.py'],
};

const ENROLL = 'Set up two-factor authentication';
const VERIFY = 'Two-factor authentication';
const REFUSED = 'That did not work';
const MANAGE = 'Two-factor settings';

async function start(command) {
  const { name, keyId, visit } = await startLoginExample(server, browser, command);
  return {
    name,
    keyId,
    async visit(beside?) {
      const visitor = await visit(beside);
      const { page } = visitor;
      /** The way back to the application passes a page that leads on by itself, so this waits for a heading. */
      async function choose(button, heading) {
        await page.getByRole('button', { name: button, exact: true }).click();
        await page.getByRole('heading', { name: heading, exact: true }).waitFor();
      }
      const field = page.getByLabel('Code', { exact: true }).or(page.getByLabel('Enter the code'));
      const give = (code, heading) => field.fill(code).then(() => choose('Verify', heading));
      async function enroll() {
        await visitor.signUp();
        const phone = await visitor.scan();
        await give(phone.now(), 'Save your recovery codes');
        const recoveryCodes = await page.getByRole('listitem').allInnerTexts();
        await choose('Continue', 'Welcome');
        return { phone, recoveryCodes };
      }
      const manage = () => page.goto('/settings').then(() => choose('Two-factor', VERIFY));
      return { ...visitor, choose, give, enroll, manage };
    },
  };
}

/** Everything that a user does over the years. `pagesUrl` is where the hosted pages must be. */
async function liveThrough(command, pagesUrl) {
  const { name, visit } = await start(command);
  const { page, press, signUp, signIn, scan, choose, give, alert, manage } = await visit();
  async function signInAgain() {
    await press('Sign out');
    return signIn();
  }

  expect(await signUp()).toBe(ENROLL);
  expect(page.url()).toContain(`${pagesUrl}/challenge/`);
  const phone = await scan();
  expect(decodeURIComponent(phone.otpauthUrl)).toContain(name);
  await give(phone.now(), 'Save your recovery codes');
  const recoveryCodes = await page.getByRole('listitem').allInnerTexts();
  expect(recoveryCodes).toHaveLength(10);
  await choose('Continue', 'Welcome');
  expect(await page.locator('bdi').innerText()).toBe(name);

  expect(await signInAgain()).toBe(VERIFY);
  await give(phone.next(), 'Welcome');
  expect(await signInAgain()).toBe(VERIFY);
  await page.getByLabel('Remember this browser').check();
  await give(phone.next(), 'Welcome');
  expect(await signInAgain()).toBe('Welcome');

  const elsewhere = await visit();
  expect(await elsewhere.signIn()).toBe(VERIFY);
  await elsewhere.give(recoveryCodes[0], 'Welcome');

  await manage();
  await give(phone.next(), MANAGE);
  expect(await page.getByRole('button', { name: 'Turn off' }).count()).toBe(0);
  await choose('Replace', 'Replace your second factor');
  const newPhone = await scan();
  await give(newPhone.now(), 'Save your recovery codes');
  await choose('Continue', MANAGE);
  await choose('Done', 'Welcome');
  expect(await elsewhere.open('/')).toBe('Sign in');

  expect(await signInAgain()).toBe(VERIFY);
  await give(phone.next(), VERIFY);
  expect(await alert()).toContain('not right');
  await give(newPhone.next(), 'Welcome');
}

test.each([
  ['login.js', 12],
  ['app.test.js', 29],
])("the Express example's %s fits in %i lines", async (file, lines) => {
  const source = await readFile(new URL(`../../examples/hosted/${file}`, import.meta.url), 'utf8');
  expect(source.trimEnd().split('\n').length).toBeLessThanOrEqual(lines);
});

describe.each(Object.entries(EXAMPLES))('the %s example', (_name, command) => {
  test('a user enrolls, signs in, is remembered, uses a recovery code and changes phones', () =>
    liveThrough(command, originOf(server)));

  test('a user enrolls with a passkey, and signs in with it', async () => {
    const { page, press, signUp, signIn, choose } = await (await start(command)).visit();
    await plugIn(page);
    await signUp();
    await choose('Create a passkey', 'Save your recovery codes');
    await choose('Continue', 'Welcome');
    await press('Sign out');
    expect(await signIn()).toBe(VERIFY);
    await choose('Use a passkey', 'Welcome');
  });

  test('the password alone signs nobody in, also when Tickgate refuses the call', async () => {
    const { keyId, visit } = await start(command);
    const { open, signUp, signIn, choose } = await visit();
    expect(await signUp()).toBe(ENROLL);
    for (const path of ['/', '/settings']) expect(await open(path), path).toBe('Sign in');
    for (const query of ['', '?proof=', '?attempt=wrong&proof=wrong'])
      expect(await open(`/login/return${query}`), query).toBe(REFUSED);
    expect(await signIn('a wrong password')).toBe('Sign in');
    expect(await signIn()).toBe(ENROLL);
    await choose('Cancel', REFUSED);
    expect(await open('/')).toBe('Sign in');

    await server.ask('mutation ($id: ID!) { revokeApiKey(input: { id: $id }) { id } }', { id: keyId });
    expect(await signIn()).toBe(REFUSED);
    expect(await open('/')).toBe('Sign in');
  });

  test("a new phone ends an intruder's session although its page runs out of time", async () => {
    const { visit } = await start(command);
    const [owner, intruder] = [await visit(), await visit()];
    const { phone } = await owner.enroll();
    await intruder.signIn();
    await intruder.give(phone.next(), 'Welcome');
    await owner.manage();
    await owner.give(phone.next(), MANAGE);
    await owner.choose('Replace', 'Replace your second factor');
    await owner.give((await owner.scan()).now(), 'Save your recovery codes');
    server.clock.advance(11 * 60);
    await owner.choose('Continue', 'This link has expired');
    await owner.press('Go back');
    expect(await owner.title()).toBe(REFUSED);
    expect(await intruder.open('/')).toBe('Sign in');
  });

  test('the older of two tabs signs in, signing out ends an open page, and a lost client lets nobody in', async () => {
    const { name, visit } = await start(command);
    const first = await visit();
    const { phone, recoveryCodes } = await first.enroll();
    await first.press('Sign out');
    const second = await visit(first.page);
    expect([await first.signIn(), await second.signIn()]).toEqual([VERIFY, VERIFY]);
    await first.give(recoveryCodes[0], 'Welcome');
    await second.give(phone.next(), 'Welcome');

    await second.manage();
    await second.give(phone.next(), MANAGE);
    await first.press('Sign out');
    expect(await second.open(second.page.url())).not.toBe(MANAGE);

    const tickgate = sdkOf(server);
    const [{ clientId }] = (await tickgate.clients({ search: name })).nodes;
    await tickgate.removeClient({ clientId });
    expect(await first.signIn()).toBe(REFUSED);
  });
});

test('in the Express example, a payout is approved, and a new password ends sessions and open pages', async () => {
  const { visit } = await start(EXAMPLES.Express);
  const [owner, intruder] = [await visit(), await visit()];
  const { page, press, choose } = owner;
  const { phone } = await owner.enroll();
  await page.getByLabel('Amount').fill('2500');
  await page.getByLabel('To').fill('Example Ltd');
  await choose('Pay out', 'Approve');
  await page.getByLabel('Code').fill(phone.next());
  await choose('Approve', 'Welcome');
  expect(await page.getByRole('listitem').allInnerTexts()).toEqual(['Paid €2500 to Example Ltd']);

  await intruder.signIn();
  await intruder.give(phone.next(), 'Welcome');
  await intruder.manage();
  await press('Settings');
  await page.getByLabel('Present password').fill('correct horse');
  await page.getByLabel('New password').fill('battery staple');
  await choose('Change password', 'Welcome');
  expect(await intruder.open(intruder.page.url())).not.toBe(VERIFY);
  expect(await intruder.open('/')).toBe('Sign in');
});

test.each(Object.entries(PROXIES))(
  'the pages work over HTTPS behind an nginx that %s',
  async (_name, ending) => {
    const { url } = await serveUnderPath(server, ending);
    await liveThrough(EXAMPLES.Express, url);
  },
);
