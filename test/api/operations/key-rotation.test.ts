import { join } from 'node:path';
import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { issueToken } from '../../../src/services/access/tokens.ts';
import { generateMasterKey } from '../../../src/services/core/keyring.ts';
import { ENDED_TABLES } from '../../../src/services/operations/rotate-keys.ts';
import { SEALED_COLUMNS } from '../../../src/services/sealed-columns.ts';
import { openSecret } from '../../../src/services/secrets/secrets.ts';
import { signingKeysOf, urlOf } from '../../../src/services/secrets/webhook-secrets.ts';
import { leaveRemoved } from '../../releases/removed.ts';
import { passedChallenge, sdkOf } from '../../support/challenges.ts';
import { enrol } from '../../support/codes.ts';
import { startEnrolling } from '../../support/enrolling.ts';
import { visitor } from '../../support/gate.ts';
import { ownDatabase, ROTATE, stoppableServer } from '../../support/key-rotation.ts';
import { addMember, logIn, newTeam } from '../../support/members.ts';
import { newOwner, SESSION_HEADER } from '../../support/owners.ts';
import { emptyFolder } from '../../support/processes.ts';
import { isSignedWith } from '../../support/receiver.ts';
import { userWithBrowsers } from '../../support/remembered-browsers.ts';
import { addWebhook } from '../../support/webhooks.ts';

const SLOW = 300_000;

async function rotate(server) {
  await server.stop();
  expect(await server.command(ROTATE)).toMatchObject({ code: 0 });
  await server.start();
}

test('ends what a thief of the old keys could use or forge', { timeout: SLOW }, async () => {
  const server = await stoppableServer();
  const stolen = server.core();
  const team = await newTeam(server);
  const { account, member } = await stolen.credentials.member(team.id);
  const forge = async () => (await issueToken(stolen, account, { member })).token;
  const session = (await (await newOwner(server)).tryLogin()).headers.get('set-cookie').split(';')[0];
  const [gateUser, browser] = [await enrol(server), visitor(server.url)];
  await browser.signIn(gateUser.clientId, gateUser.code());
  const remembered = await userWithBrowsers(server);
  const browserToken = await remembered.remember();
  const invitation = await team.sdk.inviteMember({ email: 'thief@example.com', role: 'OWNER' });
  const isAccepted = async (credential, headers = {}) =>
    !(await server.graphql('{ viewer { scopes } }', {}, credential, headers)).errors;
  const whatWorks = async () => ({
    token: await isAccepted(team.token),
    forgedToken: await isAccepted(await forge()),
    dashboardSession: await isAccepted(null, { ...SESSION_HEADER, cookie: session }),
    gateSession: (await browser.check()) === 200,
    browserToken: await remembered.getsIn(browserToken),
    invitation: (await sdkOf({ url: server.url }).invitation({ token: invitation.token })) !== null,
  });
  const pending = await startEnrolling(server);
  const confirmed = await startEnrolling(server);
  const retry = () => confirmed.confirm(confirmed.code(), { requestId: 'same' });
  expect((await retry()).recoveryCodes).toHaveLength(10);
  const { challenge, proof } = await passedChallenge(server);
  expect(Object.entries(await whatWorks()).filter(([, works]) => !works)).toEqual([]);

  await rotate(server);

  expect(Object.entries(await whatWorks()).filter(([, works]) => works)).toEqual([]);
  expect(await pending.outcome()).toBe('UNKNOWN_CLIENT');
  expect((await retry()).recoveryCodes).toBeNull();
  expect(await challenge.outcome(proof)).toBe('EXPIRED');
  server.clock.advance(1);
  await browser.signIn(gateUser.clientId, gateUser.code(1));
  expect(await browser.check()).toBe(200);
});

test('keeps clients, members, API keys and webhooks, out of the old key’s reach', {
  timeout: SLOW,
}, async () => {
  const server = await stoppableServer();
  const stolen = server.core().keyring;
  const sdk = sdkOf(server);
  const [user, removed, stray] = [await enrol(server), await enrol(server), await enrol(server)];
  for (const each of [user, removed, stray]) expect(await each.outcome(each.code())).toBe('VALID');
  const { codes } = await sdk.generateRecoveryCodes({ clientId: user.clientId });
  expect(await user.outcome(codes[0])).toBe('VALID');
  await sdk.removeClient({ clientId: removed.clientId });
  const team = await newTeam(server);
  const members = [team, await addMember(server, team, 'VIEWER')];
  const factors = await Promise.all(members.map((member) => member.enableSecondFactor()));
  const webhook = await addWebhook(server, { types: ['KEYS_ROTATED'] });
  const { secret: newerSecret } = await sdk.rotateWebhookSecret({ id: webhook.id });
  await leaveRemoved(server, stray.clientId);

  await rotate(server);

  await enrol(server);
  const { db } = server.core();
  for (const [table, count] of Object.entries({ authenticators: 4, removedAuthenticators: 0 })) {
    const rows = await db.selectFrom(table).selectAll().execute();
    expect(rows).toHaveLength(count);
    for (const row of rows) expect(() => openSecret(stolen, row)).toThrow('unable to authenticate');
  }
  const row = await webhook.row();
  expect(() => urlOf(stolen, row)).toThrow('unable to authenticate');
  for (const sealedSecret of [row.sealedSecret, row.sealedOldSecret]) {
    const alone = { ...row, sealedSecret, sealedOldSecret: null };
    expect(() => signingKeysOf(stolen, alone, server.clock.now())).toThrow('unable to authenticate');
  }

  expect([await user.outcome(user.code()), await user.outcome(user.code(1))]).toEqual(['REPLAYED', 'VALID']);
  expect([(await user.submit(codes[0])).valid, (await user.submit(codes[1])).valid]).toEqual([false, true]);
  for (const { clientId, secret } of [removed, stray]) {
    const back = await enrol(server, { clientId, secret });
    expect(await back.outcome(back.code())).toBe('REPLAYED');
  }
  for (const [index, member] of members.entries())
    expect((await logIn(server, member, factors[index].code())).id).toBe(member.id);
  await webhook.arrived(1);
  for (const secret of [webhook.secret, newerSecret])
    expect(isSignedWith(secret, webhook.receiver.arrivals[0])).toBe(true);
  for (const apiKey of [server.apiKey, team.apiKey]) {
    const query = '{ accessLog(filter: { types: [KEYS_ROTATED] }) { nodes { type } } }';
    expect((await server.ask(query, {}, apiKey)).nodes).toHaveLength(1);
  }
});

test('follows a finished change of the master key, and both backups restore', { timeout: SLOW }, async () => {
  const server = await stoppableServer();
  const user = await enrol(server);
  await server.stop();
  const folder = await emptyFolder();
  const [leaked, next] = [server.database.settings.masterKey, generateMasterKey()];
  const succeed = async (args, env) => expect(await server.command(args, env)).toMatchObject({ code: 0 });
  const refusal = (masterKey) => server.command(ROTATE, { TICKGATE_MASTER_KEY: masterKey });

  await succeed(['backup', join(folder, 'before')]);
  await succeed(['master-key', 'rotate', '--keep-old'], { TICKGATE_NEW_MASTER_KEY: next });
  expect(await refusal(next)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('without --keep-old'),
  });
  await succeed(['master-key', 'rotate'], { TICKGATE_NEW_MASTER_KEY: next });
  await succeed(ROTATE, { TICKGATE_MASTER_KEY: next });
  expect(await refusal(leaked)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Wrong master key'),
  });
  await succeed(['backup', join(folder, 'after')], { TICKGATE_MASTER_KEY: next });

  for (const [name, masterKey] of Object.entries({ before: leaked, after: next })) {
    const target = await ownDatabase();
    await succeed(['restore', join(folder, name)], { ...target.env, TICKGATE_MASTER_KEY: masterKey });
    await server.start({ ...target, settings: { ...target.settings, masterKey } });
    server.clock.set(new Date(Date.now() + 60_000));
    expect(await user.outcome(user.code()).finally(server.stop)).toBe('VALID');
  }
});

test('knows every column that can hold a sealed value', async () => {
  const server = await stoppableServer();
  const { rows } = await sql`
    select table_name, column_name from information_schema.columns
    where table_schema = current_schema() and udt_name in ('bytea', '_bytea')`.execute(server.core().db);
  const inCamelCase = (name) => name.replace(/_(.)/g, (_, letter) => letter.toUpperCase());
  const lasting = rows
    .filter(({ tableName }) => !ENDED_TABLES.includes(inCamelCase(tableName)))
    .map(({ tableName, columnName }) => inCamelCase(`${tableName}.${columnName}`));
  const resealed = SEALED_COLUMNS.map(({ table, column }) => `${table}.${column}`);
  expect(lasting.sort()).toEqual([...resealed, 'keyring.wrapped', 'passkeys.publicKey'].sort());
});
