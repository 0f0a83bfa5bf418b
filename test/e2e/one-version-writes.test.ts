// A released server that is still running when today's migrates its database lets nobody in from then on.
import pg from 'pg';
import { beforeAll, describe, expect, test } from 'vitest';
import { FIRST_RELEASE, RELEASES, type Release } from '../releases/build.ts';
import { codeAt, TOKEN, WRONG_CODE } from '../releases/token.ts';
import { buildEveryRelease, emptyDatabase, sdkOfRelease, startOnRelease } from '../releases/upgrade.ts';
import { RETURN_URL } from '../support/challenges.ts';
import { codeOf, RFC_SECRET } from '../support/codes.ts';
import { dumpRows } from '../support/dump.ts';
import { GATE_ACCOUNT, visitor } from '../support/gate.ts';
import { pageBrowser } from '../support/pages.ts';
import { startPgBouncer } from '../support/pgbouncer.ts';
import { startReceiver } from '../support/receiver.ts';
import { until } from '../support/subscriptions.ts';
import { hurry, ON_LOOPBACK } from '../support/webhooks.ts';

beforeAll(buildEveryRelease, 300_000);

const SETTINGS = { gateAccount: GATE_ACCOUNT, secondsBetweenLogins: 0, ...ON_LOOPBACK };
const ENV = {
  TICKGATE_GATE_ACCOUNT: GATE_ACCOUNT,
  SECONDS_BETWEEN_LOGINS: '0',
  TICKGATE_WEBHOOK_NETWORKS: 'loopback',
};

/** That of `startPgBouncer`. */
const POOL_SIZE = 6;

const outcome = async (sdk, code: string) => (await sdk.validateCode({ clientId: 'alice', code })).outcome;

/** Holds all of the pooler's connections at once. The mark is null on one that never had it, and '' after that. */
async function marksInPool(url: string) {
  const clients = Array.from({ length: POOL_SIZE }, () => new pg.Client(url));
  const marks = [];
  for (const client of clients) {
    await client.connect();
    await client.query('begin');
    marks.push((await client.query(`select current_setting('tickgate.writer', true) as mark`)).rows[0].mark);
  }
  for (const client of clients) await client.query('commit').finally(() => client.end());
  return marks;
}

/** A released server whose client alice has spent her first code. */
async function startOld(release: Release, isPooled: boolean) {
  const database = await emptyDatabase();
  const direct = database.settings.databaseUrl as string;
  const databaseUrl = isPooled ? await startPgBouncer(direct) : direct;
  const env = { ...ENV, DATABASE_URL: databaseUrl };
  const { released, upgrade } = await startOnRelease(release, { database, env });
  const old = released.as();
  await old.registerClient({ clientId: 'alice', ...TOKEN });
  expect(await outcome(old, codeAt(0))).toBe('VALID');

  async function startNew() {
    const current = await upgrade({ settings: { ...SETTINGS, databaseUrl } });
    // Whichever connection the old server gets next, the new one has written on it.
    if (isPooled) {
      const marksAfterWrite = () => fetch(`${current.url}/readyz`).then(() => marksInPool(databaseUrl));
      await expect.poll(marksAfterWrite, { timeout: 30_000 }).toEqual(Array(POOL_SIZE).fill(''));
    }
    return current;
  }
  return { released, old, startNew };
}

/** Each request must fail as in an outage, and leave every row as it was. */
async function expectAllRefused(current, requests: Record<string, () => Promise<unknown>>) {
  // Any request notes when its key was last used.
  const storedRows = async () =>
    (await dumpRows(current)).map((row) => row.replace(/^(api_keys .*)"last_used_at":[^,}]+/, '$1'));
  const before = await storedRows();
  for (const [name, request] of Object.entries(requests)) {
    const answer = await request().catch((error) => error);
    expect
      .soft(answer, name)
      .toMatchObject(answer instanceof Error ? { code: 'UNAVAILABLE' } : { status: 503 });
  }
  expect(await storedRows()).toEqual(before);
}

describe.each([
  ['directly', false],
  ['through PgBouncer', true],
])('connected %s', (_route, isPooled) => {
  test.for(RELEASES)('$version judges nothing after the upgrade, and only reads', async (release) => {
    const { released, old, startNew } = await startOld(release, isPooled);
    const alice = { clientId: 'alice' };
    const { codes } = await old.generateRecoveryCodes(alice);
    const { login } = released;
    const signedIn = visitor(released.url);
    const readiness = async ({ url }) => (await fetch(`${url}/readyz`)).status;
    const overRest = (token: string) =>
      fetch(`${released.url}/api/totp/validate`, {
        method: 'POST',
        headers: { authorization: `Bearer ${released.apiKey}`, 'content-type': 'application/json' },
        body: JSON.stringify({ ...alice, token }),
      });
    await old.login(login);
    await signedIn.signIn('alice', codeAt(1));
    const retried = { ...alice, code: codeAt(2), requestId: 'retried' };
    expect([
      await signedIn.check(),
      (await old.validateCode(retried)).outcome,
      await outcome(old, codes[0]),
      await readiness(released),
    ]).toEqual([200, 'VALID', 'VALID', 200]);

    const current = await startNew();
    const today = current.as();

    await expectAllRefused(current, {
      'a right code': () => outcome(old, codeAt(3)),
      'a wrong code': () => outcome(old, WRONG_CODE),
      'a recovery code': () => outcome(old, codes[1]),
      'the retry of an accepted code': () => old.validateCode(retried),
      'a code over REST': () => overRest(codeAt(3)),
      'a diagnosis': () => old.diagnoseCode({ ...alice, code: codeAt(3) }),
      'a login': () => old.login(login),
      'a wrong password': () => old.login({ ...login, password: 'a wrong password' }),
      'a token for a key': () => old.exchangeApiKey({ apiKey: released.apiKey }),
      'a sign-in at the gate': () => visitor(released.url).signIn('alice', codeAt(3)),
      'a wrong code at the gate': () => visitor(released.url).signIn('alice', WRONG_CODE),
      'a registration': () => old.registerClient({ clientId: 'bob' }),
      'an import': () => old.importClients({ content: `user,secret\nbob,${RFC_SECRET}\n` }),
      'an export': () => old.exportClients(),
      'a new secret': () => old.rotateSecret(alice),
      'a removal': () => old.removeClient(alice),
      'a new key': () => old.createApiKey({ name: 'Late' }),
      'a new policy': () => old.updatePolicy({ windowSteps: 2 }),
    });
    // The check of 0.1.0 only asks whether the database answers.
    expect(await readiness(released)).toBe(release === FIRST_RELEASE ? 200 : 503);
    expect(await readiness(current)).toBe(200);
    for (const code of [codeAt(3), codes[1]]) {
      expect([await outcome(today, code), await outcome(today, code)]).toEqual(['VALID', 'REPLAYED']);
    }

    // As behind a load balancer that goes round.
    let requests = 0;
    const inTurn = (_url, init) => fetch(`${[released, current][requests++ % 2].url}/graphql`, init);
    const createReleasedSdk = await sdkOfRelease(release);
    const balanced = createReleasedSdk({ url: released.url, apiKey: released.apiKey, fetch: inTurn });
    expect([await outcome(balanced, codeAt(4)), requests]).toEqual(['VALID', 2]);

    expect(await old.client(alice)).toMatchObject(alice);
    expect(await signedIn.check()).toBe(200);
    await today.rotateSecret(alice);
    expect(await signedIn.check()).toBe(401);
  });

  describe.each(RELEASES.slice(1))('$version', (release) => {
    test('passes no challenge, browser or enrollment after the upgrade', async () => {
      const { released, old, startNew } = await startOld(release, isPooled);
      const alice = { clientId: 'alice' };
      const challenge = (input = alice) => old.createChallenge({ ...input, returnUrl: RETURN_URL });
      async function pass(code: string) {
        const { id, url } = await challenge();
        const { proof } = await (await pageBrowser(released).open(url)).submit({ step: 'verify', code });
        return { ...alice, id, proof };
      }
      expect((await old.redeemChallenge(await pass(codeAt(1)))).outcome).toBe('PASSED');
      const passed = await pass(codeAt(2));
      const open = await challenge();
      const form = await pageBrowser(released).open(open.url);
      const skipped = await challenge({ clientId: 'nobody', whenNotEnrolled: 'SKIP' });
      const { browserToken } = await old.validateCode({ ...alice, code: codeAt(3), remember: true });
      const pending = { clientId: 'bob', session: 'a session' };
      const { otpauthUrl } = await old.startEnrollment(pending);
      const confirmation = { ...pending, code: codeOf(otpauthUrl, new Date(), 1) };
      const owner = released.as((await old.login(released.login)).token);
      const invitation = await owner.inviteMember({ email: 'invited@example.com', role: 'VIEWER' });

      const current = await startNew();
      const today = current.as();

      await expectAllRefused(current, {
        'a new challenge': challenge,
        'a right code on the page': () => form.submit({ step: 'verify', code: codeAt(4) }),
        'a wrong code on the page': () => form.submit({ step: 'verify', code: WRONG_CODE }),
        'a challenge that asks for no code': () => pageBrowser(released).open(skipped.url),
        'a redemption': () => old.redeemChallenge(passed),
        'a remembered browser': () => old.validateBrowser({ ...alice, token: browserToken }),
        'an enrollment': () => old.confirmEnrollment(confirmation),
        'an invitation': () => old.acceptInvitation({ token: invitation.token, password: 'a long password' }),
        'a rename': () => old.changeClientId({ ...alice, newClientId: 'alicia' }),
        'an erasure': () => old.eraseClient(alice),
      });
      const redeem = async (input) => (await today.redeemChallenge(input)).outcome;
      expect([await redeem(passed), await redeem(passed)]).toEqual(['PASSED', 'ALREADY_REDEEMED']);
      const page = await pageBrowser(current).open(open.url);
      const { proof } = await page.submit({ step: 'verify', code: codeAt(4) });
      expect(await redeem({ ...alice, id: open.id, proof })).toBe('PASSED');
    });

    test('delivers no webhook after the upgrade', async () => {
      const { released, old, startNew } = await startOld(release, isPooled);
      const receiver = await startReceiver();
      const { webhook } = await old.createWebhook({ url: receiver.url, types: ['CLIENT_REGISTERED'] });
      await old.registerClient({ clientId: 'before' });
      const isNoted = async () => (await old.webhooks())[0].lastDeliveredAt;
      await until(isNoted);
      const current = await startNew();
      await current.core().webhooks.stop();

      await current.as().registerClient({ clientId: 'after' });

      const { output } = released;
      await until(() => (output.stdout + output.stderr).includes('Delivering webhooks failed'));
      await expect(old.testWebhook({ id: webhook.id })).rejects.toMatchObject({ code: 'UNAVAILABLE' });
      expect(receiver.clientIds()).toEqual(['before']);
      await current.restart();
      await hurry([current], () => receiver.arrivals.length > 1);
      expect(receiver.clientIds()).toEqual(['before', 'after']);
    });
  });
});
