import { readdirSync, readFileSync } from 'node:fs';
import pg from 'pg';
import { describe, expect, inject, onTestFinished, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { BRANDING, IMPORTED_CODES, PENDING, SUPPORT } from '../../releases/second-account.ts';
import { ORIGIN, REASON, SUPPORT_URL } from '../../releases/third-account.ts';
import { codeOf, RFC_SECRET, RFC_TIME } from '../../support/codes.ts';
import { createTestDatabase } from '../../support/database.ts';
import { passkeyForms } from '../../support/passkeys.ts';
import { tickgate as run } from '../../support/processes.ts';
import { isSignedWith, startReceiver } from '../../support/receiver.ts';
import { createClock, startTestServer } from '../../support/server.ts';
import { softwareAuthenticator } from '../../support/software-authenticator.ts';
import { ON_LOOPBACK } from '../../support/webhooks.ts';

const RELEASES = 'test/fixtures/releases';

async function restoreBackup(folder, { env }, masterKey) {
  const result = await run(['restore', `${folder}/tickgate.backup`], {
    env: { ...env, TICKGATE_MASTER_KEY: masterKey },
  });
  expect(result).toMatchObject({ code: 0, stderr: '' });
  expect(result.stdout.includes('Its webhooks (1) are paused.')).toBe(!folder.endsWith('0.1.0'));
}

/** From 0.3.0 on, a dump says where it was made. Without that, it stands for a database that is upgraded in place. */
const FORGET_LINEAGE = `do $$ begin if to_regclass('public.tickgate_history') is not null then
  update public.tickgate_history set system_id = null, timeline = null, database_id = null, table_id = null;
end if; end $$`;

async function loadDump(folder, { settings }) {
  // psql would read the dump's own settings line by line.
  const options = '-c standard_conforming_strings=on -c client_encoding=UTF8';
  const client = new pg.Client({ connectionString: settings.databaseUrl, options });
  await client.connect();
  await client.query(readFileSync(`${folder}/dump.sql`, 'utf8') + FORGET_LINEAGE).finally(() => client.end());
}

const FORMS = [['backup', restoreBackup], ...(inject('database') === 'postgres' ? [['dump', loadDump]] : [])];

async function checkSecondAccount(url, facts, isRestored) {
  const stranger = createTickgate({ url });
  const tickgate = createTickgate({ url, apiKey: facts.apiKey });
  const outcome = async (clientId, code) => (await tickgate.validateCode({ clientId, code })).outcome;

  const support = createTickgate({ url, token: (await stranger.login(SUPPORT)).token });
  expect((await support.viewer()).member).toMatchObject({ email: SUPPORT.email, role: 'SUPPORT' });
  expect(await tickgate.branding()).toMatchObject(BRANDING);

  expect(await tickgate.validateBrowser({ clientId: 'new', token: facts.browserToken })).toEqual({
    valid: true,
  });
  expect((await tickgate.accessLog({ filter: { clientId: 'new' } })).nodes.at(-1).clientId).toBe('old');
  expect((await tickgate.accessLog({ filter: { clientId: 'erased' } })).nodes).toEqual([]);
  await tickgate.registerClient({ clientId: 'erased', secret: RFC_SECRET });
  expect([
    await outcome('new', IMPORTED_CODES[0]),
    await outcome('new', IMPORTED_CODES[1]),
    await outcome('new', '081804'),
    await outcome('erased', '081804'),
  ]).toEqual(['REPLAYED', 'VALID', 'REPLAYED', 'REPLAYED']);
  expect((await tickgate.confirmEnrollment({ ...PENDING, code: facts.pendingCode })).valid).toBe(true);

  // A restore ends invitations and challenges, and pauses webhooks, on purpose.
  const joining = stranger.acceptInvitation({ token: facts.invitationToken, password: SUPPORT.password });
  expect(await joining.catch((error) => error)).toMatchObject(
    isRestored ? { code: 'NOT_FOUND' } : { role: 'VIEWER' },
  );
  expect((await tickgate.redeemChallenge(facts.redemption)).outcome).toBe(isRestored ? 'EXPIRED' : 'PASSED');
  const { id, secret } = facts.webhook;
  expect(await tickgate.webhooks()).toMatchObject([
    { id, url: 'http://127.0.0.1:9/hook', enabled: !isRestored },
  ]);
  const receiver = await startReceiver();
  await tickgate.updateWebhook({ id, url: receiver.url });
  await tickgate.testWebhook({ id });
  expect(isSignedWith(secret, receiver.arrivals[0])).toBe(true);
}

async function checkThirdAccount(url, facts, isRestored) {
  const tickgate = createTickgate({ url, apiKey: facts.apiKey });
  const login = createTickgate({ url, apiKey: facts.loginKey });
  expect(await tickgate.branding()).toMatchObject({ supportUrl: SUPPORT_URL });
  await expect(login.rotateSecret({ clientId: 'payer' })).rejects.toMatchObject({ code: 'FORBIDDEN' });

  const forms = passkeyForms({ url }, { apiKey: facts.apiKey, clientId: 'with-passkey' });
  const device = softwareAuthenticator({ origin: ORIGIN, saved: facts.device });
  expect(await forms.read()).toMatchObject({
    enrolled: true,
    authenticators: [],
    passkeys: [{ name: 'Security key' }],
  });
  expect(await forms.events('RECOVERY_CODES_GENERATED')).toMatchObject([{ partOf: 'CLIENT_REGISTERED' }]);
  expect((await tickgate.validatePasskey(facts.spentAnswer)).valid).toBe(false);
  expect((await forms.logIn(device, { counter: 5 })).valid, 'a counter that went back').toBe(false);

  expect(await tickgate.validateCode({ clientId: 'suspended', code: '081804' })).toMatchObject({
    valid: false,
    suspended: true,
  });
  const { nodes } = await tickgate.accessLog({ filter: { types: ['CLIENT_SUSPENDED'] } });
  expect(nodes).toMatchObject([{ clientId: 'suspended', reason: REASON }]);
  await tickgate.resumeClient({ clientId: 'suspended' });
  expect((await tickgate.validateCode({ clientId: 'suspended', code: '081804' })).valid).toBe(true);

  // A restore ends prompts, passes and challenges, on purpose.
  const byPass = { clientId: 'rescued', code: facts.pass, methods: ['RECOVERY_PASS'] };
  const answers = [
    await tickgate.validatePasskey(facts.openAnswer),
    await tickgate.validateCode(byPass),
    await login.redeemChallenge(facts.redemption),
  ];
  expect(answers.map(({ valid }) => valid)).toEqual(Array(3).fill(!isRestored));
  expect((await forms.logIn(device, { counter: 7 })).valid).toBe(true);

  const { id } = (await tickgate.apiKeys()).find(({ name }) => name === 'Backend');
  expect((await tickgate.whatEndsWith({ apiKeyId: id })).apiKeys).toMatchObject([{ name: 'Login' }]);
}

describe.each(readdirSync(RELEASES))('what release %s stored', (release) => {
  const folder = `${RELEASES}/${release}`;
  const facts = JSON.parse(readFileSync(`${folder}/facts.json`, 'utf8'));

  test.each(FORMS)('opens whole from its %s', { timeout: 90_000 }, async (form, load) => {
    const database = await createTestDatabase();
    onTestFinished(database.drop);
    await load(folder, database, facts.masterKey);
    const server = await startTestServer({
      database,
      clock: createClock(RFC_TIME),
      settings: { masterKey: facts.masterKey, ...ON_LOOPBACK },
    });
    onTestFinished(server.close);
    const as = (apiKey) => createTickgate({ url: server.url, apiKey });
    const tickgate = as(facts.apiKey);
    const outcome = async (clientId, code, requestId) =>
      (await tickgate.validateCode({ clientId, code, requestId })).outcome;

    const { nodes } = await tickgate.accessLog({ before: facts.cursor, last: 100 });
    if (form === 'backup') expect(nodes.shift().type).toBe('HISTORY_CHANGED');
    expect(nodes.map(({ id, type }) => `${id} ${type}`)).toEqual(facts.events);
    // Earlier releases counted the owner's own code too.
    expect(await tickgate.overview()).toMatchObject({ accepted: release >= '0.3.0' ? 2 : 3, refused: 2 });
    expect((await as(facts.token).viewer()).account.policy).toMatchObject({
      defaultIssuer: 'Bücher',
      throttleAfter: 2,
    });
    await expect(as(facts.revokedKey).viewer()).rejects.toThrow('revoked');
    await expect(tickgate.login({ ...facts.login, code: null })).rejects.toMatchObject({ field: 'code' });
    await tickgate.login(facts.login);

    const token = `otpauth://hotp/alice?secret=${'7'.repeat(32)}&digits=8&counter=0`;
    expect([
      await outcome('alice', '081804', 'retried'),
      await outcome('alice', '081804'),
      await outcome('alice', '050471'),
      await outcome('alice', codeOf(token, RFC_TIME, 6)),
      await outcome('alice', codeOf(token, RFC_TIME, 7)),
      await outcome('alice', facts.recoveryCodes[0]),
      await outcome('alice', facts.recoveryCodes[1]),
      await outcome('bob', '081804'),
    ]).toEqual(['VALID', 'REPLAYED', 'VALID', 'REPLAYED', 'VALID', 'REPLAYED', 'VALID', 'THROTTLED']);
    const report = await tickgate.importClients({
      content: `user,secret\nbob,${RFC_SECRET}\nremoved,${RFC_SECRET}\n`,
    });
    expect(report).toMatchObject({ imported: 0, unchanged: 1, rejected: [{ clientId: 'removed' }] });

    const history = async (clientId) =>
      (await tickgate.accessLog({ filter: { clientId } })).nodes.map(({ id }) => id);
    const before = await history('alice');
    await tickgate.changeClientId({ clientId: 'alice', newClientId: 'alicia' });
    await tickgate.changeClientId({ clientId: 'bob', newClientId: 'robert' });
    expect((await history('alicia')).slice(1)).toEqual(before);
    expect(await tickgate.node({ id: before.at(-1) })).toEqual({
      __typename: 'AccessEvent',
      id: facts.events.at(-1).split(' ')[0],
    });
    expect([
      await outcome('alicia', codeOf(token, RFC_TIME, 7)),
      await outcome('alicia', codeOf(token, RFC_TIME, 8)),
      await outcome('alicia', facts.recoveryCodes[0]),
      await outcome('alicia', facts.recoveryCodes[2]),
      await outcome('robert', '081804'),
    ]).toEqual(['REPLAYED', 'VALID', 'REPLAYED', 'VALID', 'THROTTLED']);

    if (release >= '0.2.0') await checkSecondAccount(server.url, facts.second, form === 'backup');
    if (release >= '0.3.0') await checkThirdAccount(server.url, facts.third, form === 'backup');
  });
});
