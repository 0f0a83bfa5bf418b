import { expect, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { choices } from '../../faults/random.ts';
import { browserOn, challengeFor, typing } from '../../support/challenges.ts';
import { codeOf, enrol, RFC_SECRET, tally } from '../../support/codes.ts';
import { dumpRows } from '../../support/dump.ts';
import { startEnrolling } from '../../support/enrolling.ts';
import { erasingTenant, rowsWith } from '../../support/erasing.ts';
import { GATE_ACCOUNT, usersFile, visitor } from '../../support/gate.ts';
import { addMember, newTeam } from '../../support/members.ts';
import { restCaller } from '../../support/rest.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({
  settings: { gateAccount: GATE_ACCOUNT, secondsBetweenLogins: 1, trustProxy: 'loopback' },
});

const firstAccount = () => createTickgate({ url: server.url, apiKey: server.apiKey, maxRetries: 0 });
const tablesOf = (rows: string[]) => [...new Set(rows.map((row) => row.split(' ')[0]))];
const hotpCode = (counter) => codeOf(`otpauth://hotp/a?secret=${RFC_SECRET}&counter=0`, new Date(), counter);
const hotpFile = (clientId) => `user,secret,type,counter\n${clientId},${RFC_SECRET},hotp,0`;

test('after a life through every feature, a dump holds nothing that says who the user was', async () => {
  const sdk = firstAccount();
  const [first, second, last] = ['wilhelmina', 'w.quist', 'wq@example.org'];
  const from = { ipAddress: '203.0.113.77', userAgent: 'Quistbrowser/9' };
  const atGate = visitor(server.url, { 'x-forwarded-for': '203.0.113.78', 'user-agent': 'Gatebrowser/3' });
  const onPages = browserOn(server);
  const neighbor = await enrol(server, { clientId: 'neighbor' });

  // Before any client has these ids.
  await sdk.validateCode({ clientId: first, code: '123456', ...from });
  await sdk.validateBrowser({ clientId: second, token: 'none', ...from });
  await atGate.signIn(first, '123456');
  await onPages.visit(await challengeFor(server, { clientId: first, whenNotEnrolled: 'ENROLL', ...from }));
  await sdk.importClients({ content: hotpFile(second), dryRun: true, dryRunId: 'rehearsal' });
  // An earlier client with the last id.
  await sdk.importClients({ content: hotpFile(last) });
  await sdk.validateCode({ clientId: last, code: hotpCode(0), ...from });
  const earlier = await sdk.removeClient({ clientId: last, ...from });

  const names = { label: 'Wilma Q', authenticatorName: 'Pink Pixel' };
  const phone = await startEnrolling(server, { clientId: first, ...names, ...from });
  await phone.confirm(phone.wrongCode(), from);
  const { client, recoveryCodes } = await phone.confirm(phone.code(-1), { requestId: 'once', ...from });
  await sdk.validateCode({ clientId: first, code: recoveryCodes[0], ...from });
  await sdk.exportClients();
  await challengeFor(server, { clientId: first, ...from });
  await sdk.changeClientId({ clientId: first, newClientId: second, ...from });
  await sdk.updateClient({ clientId: second, label: 'Frau Doktor', ...from });
  const token = await sdk.addAuthenticator({ clientId: second, name: 'Keychain fob', qr: false, ...from });
  const authenticatorId = token.authenticator.id;
  await sdk.renameAuthenticator({ clientId: second, authenticatorId, name: 'Handbag fob', ...from });
  await sdk.removeAuthenticator({ clientId: second, authenticatorId, ...from });
  await sdk.changeClientId({ clientId: second, newClientId: last, ...from });
  await sdk.validateCode({ clientId: first, code: phone.code(), ...from });

  const challenge = await challengeFor(server, { clientId: last, ...from });
  const { proof } = await onPages.visit(challenge, typing(phone.code(), true));
  expect((await challenge.redeem(proof, from)).valid).toBe(true);
  await atGate.signIn(last, phone.code(1));
  expect(await atGate.check()).toBe(200);
  await atGate.signIn(last, phone.wrongCode());
  await sdk.diagnoseCode({ clientId: last, code: phone.code(), ...from });
  await sdk.exportClients();
  server.clock.advance(601);
  await startEnrolling(server, { clientId: first, label: 'Wilma again', ...from });
  await startEnrolling(server, { clientId: last, authenticatorName: 'Green iPhone', ...from });
  const open = await challengeFor(server, { clientId: last, ...from });

  const traces = [
    ...[first, second, last, 'Wilma', 'Frau Doktor', 'Pink Pixel', ' fob', 'Green iPhone'],
    ...[...Object.values(from), '203.0.113.78', 'Gatebrowser', onPages.ipAddress, onPages.userAgent],
    ...[client.id, earlier.id, authenticatorId, client.authenticators[0].id],
  ];
  for (const trace of traces) expect(await rowsWith(server, [trace]), trace).not.toEqual([]);
  expect(tablesOf(await rowsWith(server, traces))).toEqual([
    ...['access_events', 'authenticators', 'challenges', 'clients', 'dry_run_rows', 'enrollment_receipts'],
    ...['former_client_ids', 'pending_secrets', 'recovery_codes', 'remembered_browsers'],
  ]);
  const mentions = (await rowsWith(server, traces)).filter((row) => row.startsWith('access_events'));

  // As from a "Delete my account" button, which passes the user's address along.
  const erasure = await sdk.eraseClient({ clientId: last, ...from });

  expect(await rowsWith(server, traces)).toEqual([]);
  expect(erasure).toEqual({ outcome: 'CLIENT_ERASED', erasedEvents: mentions.length, done: true });
  expect(await atGate.check()).toBe(401);
  expect(await onPages.visit(open)).toMatchObject({ state: 'expired', backUrl: null });
  expect(await open.outcome()).toBe('EXPIRED');
  expect(await neighbor.outcome(neighbor.code())).toBe('VALID');
  const exports = await sdk.accessLog({ filter: { types: ['SECRETS_EXPORTED'] } });
  expect(exports.nodes.map(({ detail }) => detail)).toEqual(
    Array(2).fill('2 secrets of 2 clients, from neighbor to (erased)'),
  );
});

test('the events stay with their cursors and counts, and one more says who asked', async () => {
  const { sdk, apiKey, events } = await erasingTenant(server);
  const user = await enrol(server, { clientId: 'counted' }, apiKey);
  for (const code of [user.code(), user.wrongCode()]) await user.submit(code);
  const read = async () => (await sdk.accessLog({ first: 100 })).nodes;
  const lasting = ({ id, cursor, type, outcome, occurredAt, apiKeyId }) => [
    id,
    cursor,
    type,
    outcome,
    occurredAt,
    apiKeyId,
  ];
  const tallies = async () =>
    (await dumpRows(server)).filter((row) => row.startsWith('event_tallies') && row.includes('"CODE_'));
  const admin = await server.createKey(['ADMIN'], apiKey);
  const [before, talliesBefore] = [await read(), await tallies()];

  const { body } = await restCaller(server, admin.key)('POST /api/clients/erase', { clientId: 'counted' });

  expect(body).toEqual({ outcome: 'CLIENT_ERASED', erasedEvents: 3, done: true });
  const [erased, ...after] = await read();
  expect(after.map(lasting)).toEqual(before.map(lasting));
  expect(await tallies()).toEqual(talliesBefore);
  expect(erased).toMatchObject({ type: 'CLIENT_ERASED', apiKeyId: admin.id, ipAddress: '127.0.0.1' });
  expect((await events()).at(-1)).toMatchObject({ clientId: null, clientUuid: null, detail: null });
});

test.each(['removed', 'expired', 'swept', 'never registered'])('a user whose client was %s', async (fate) => {
  const { sdk, apiKey, events } = await erasingTenant(server);
  const clientId = `gone ${fate}`;
  const expiresAt = new Date(server.clock.now().getTime() + 1000).toISOString();
  if (fate !== 'never registered') {
    await enrol(server, { clientId: `was ${fate}`, expiresAt }, apiKey);
    await sdk.changeClientId({ clientId: `was ${fate}`, newClientId: clientId });
  }
  if (fate === 'removed') await sdk.removeClient({ clientId });
  server.clock.advance(2);
  if (fate === 'swept') await sdk.startEnrollment({ clientId, session: 's', qr: false });
  await sdk.validateCode({ clientId, code: '123456', userAgent: `browser ${fate}` });

  expect((await sdk.eraseClient({ clientId })).done).toBe(true);
  expect(await rowsWith(server, [clientId, `was ${fate}`, `browser ${fate}`])).toEqual([]);
  expect(await sdk.eraseClient({ clientId })).toMatchObject({ erasedEvents: 0, done: true });
  expect((await events()).flatMap(({ type }) => (type.endsWith('_ERASED') ? type : []))).toEqual([
    fate === 'never registered' ? 'ATTEMPTS_ERASED' : 'CLIENT_ERASED',
  ]);
});

test('others who hold or held one of the ids keep their history, and so does another account', async () => {
  const { sdk, apiKey, events } = await erasingTenant(server);
  const elsewhere = await erasingTenant(server);
  const rename = (clientId, newClientId) => sdk.changeClientId({ clientId, newClientId, userAgent: 'Mine' });
  async function moveIn(clientId: string, credential = apiKey) {
    const theirs = { userAgent: 'Theirs' };
    server.clock.advance(601);
    const phone = await startEnrolling(server, { clientId, ...theirs }, credential);
    await phone.confirm(phone.wrongCode(), theirs);
    await phone.confirm(phone.code(), theirs);
    await challengeFor(server, { clientId, ...theirs }, credential);
    return phone;
  }
  await moveIn('last', elsewhere.apiKey);
  await elsewhere.sdk.changeClientId({ clientId: 'last', newClientId: 'first' });
  await moveIn('last');
  await sdk.changeClientId({ clientId: 'last', newClientId: 'moved on', userAgent: 'Theirs' });
  await moveIn('first');
  await sdk.removeClient({ clientId: 'first', userAgent: 'Theirs' });
  await enrol(server, { clientId: 'first', userAgent: 'Mine' }, apiKey);
  await rename('first', 'second');
  await rename('second', 'last');
  await sdk.validateCode({ clientId: 'second', code: '123456', userAgent: 'Mine' });
  await moveIn('first');
  await sdk.removeClient({ clientId: 'first', userAgent: 'Theirs' });
  const holder = await moveIn('second');
  const newPhone = await startEnrolling(server, { clientId: 'second', userAgent: 'Theirs' }, apiKey);
  const theirChallenge = await challengeFor(server, { clientId: 'second', userAgent: 'Theirs' }, apiKey);
  const theirRows = async () => [
    await rowsWith(server, ['Theirs', elsewhere.id, 'moved on']),
    (await sdk.accessLog({ filter: { clientId: 'moved on' } })).nodes,
  ];
  const before = await theirRows();

  expect(await sdk.eraseClient({ clientId: 'last' })).toMatchObject({ erasedEvents: 4, done: true });
  expect(await sdk.eraseClient({ clientId: 'last' })).toMatchObject({ erasedEvents: 0, done: true });

  expect(await theirRows()).toEqual(before);
  expect((await events()).filter(({ userAgent }) => userAgent === 'Mine')).toEqual([]);
  expect(await theirChallenge.outcome()).toBe('NOT_PASSED');
  expect([await holder.signIn(holder.code(1)), await newPhone.outcome()]).toEqual(['VALID', 'VALID']);
});

test('a code stays spent, and the same file does not bring the user back', async () => {
  const { sdk } = await erasingTenant(server);
  const [clientId, content] = ['imported', hotpFile('imported')];
  const outcome = async (counter) => (await sdk.validateCode({ clientId, code: hotpCode(counter) })).outcome;
  await sdk.importClients({ content });
  expect(await outcome(0)).toBe('VALID');
  await sdk.eraseClient({ clientId });

  expect((await sdk.importClients({ content })).imported).toBe(0);
  expect(await outcome(1)).toBe('UNKNOWN_CLIENT');
  await sdk.registerClient({ clientId, type: 'HOTP', secret: RFC_SECRET, qr: false });
  expect([await outcome(0), await outcome(1)]).toEqual(['REPLAYED', 'VALID']);
});

test.each([
  ['a to b', '(erased) to z%_'],
  ['z%_', 'a to b to (erased)'],
  ['z', 'a to b to z%_'],
])('erasing "%s" leaves the range of an export as "%s"', async (clientId, range) => {
  const { sdk, apiKey, events } = await erasingTenant(server);
  for (const id of ['a to b', 'z', 'z%_']) await enrol(server, { clientId: id }, apiKey);
  await sdk.exportClients();
  await sdk.eraseClient({ clientId });
  expect((await events()).at(-2).detail).toBe(`3 secrets of 3 clients, from ${range}`);
});

test("a user of the gate's file is refused until the file has let go, and so is the empty id", async () => {
  const sdk = firstAccount();
  await server.restart({ config: await usersFile({ filed: RFC_SECRET, staying: RFC_SECRET }) });
  const before = await rowsWith(server, ['filed', 'CLIENT_ERASED']);
  await expect(sdk.eraseClient({ clientId: 'filed' })).rejects.toMatchObject({ code: 'FORBIDDEN' });
  await expect(sdk.eraseClient({ clientId: '' })).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
  expect(await rowsWith(server, ['filed', 'CLIENT_ERASED'])).toEqual(before);

  await server.restart({ config: await usersFile({ staying: RFC_SECRET }) });
  expect(await sdk.eraseClient({ clientId: 'filed' })).toMatchObject({ erasedEvents: 2, done: true });
  expect(await rowsWith(server, ['filed'])).toEqual([]);
});

test('the log names the member who erased, and still the one who helped', async () => {
  const owner = await newTeam(server);
  const [admin, support] = [
    await addMember(server, owner, 'ADMIN'),
    await addMember(server, owner, 'SUPPORT'),
  ];
  const { clientId } = await enrol(server, {}, owner.token);
  await support.sdk.unlockClient({ clientId });
  await expect(support.sdk.eraseClient({ clientId })).rejects.toMatchObject({ code: 'FORBIDDEN' });
  await admin.sdk.eraseClient({ clientId });

  expect((await owner.sdk.accessLog({ first: 2 })).nodes).toMatchObject([
    { type: 'CLIENT_ERASED', memberEmail: admin.email, clientId: null, ipAddress: '127.0.0.1' },
    { type: 'CLIENT_UNLOCKED', memberEmail: support.email, clientId: null, ipAddress: null },
  ]);
});

test('however ids change hands, exactly the clients that ended with the id are erased', async () => {
  const { sdk, events } = await erasingTenant(server);
  const { pick } = choices('erasure');
  const ids = ['x', 'y', 'z'];
  const holders = new Map<string, string>();
  /** By each client's browser: its last id, and how many of its events should name it. */
  const users = new Map<string, { lastId: string; count: number }>();
  for (let step = 0; step < 80; step++) {
    const [clientId, newClientId] = [pick(ids), pick(ids)];
    const userAgent = holders.get(clientId) ?? `User ${step}`;
    const user = users.get(userAgent) ?? { lastId: clientId, count: 0 };
    const act = pick(['erase', 'remove', 'move', 'move', 'move']);
    if (act === 'erase') {
      await sdk.eraseClient({ clientId }).catch((error) => expect(error.code).toBe('NOT_FOUND'));
      holders.delete(clientId);
      for (const [name, { lastId }] of users) if (lastId === clientId) users.delete(name);
      const named = (await events()).flatMap((event) => (event.clientId ? event.userAgent : []));
      expect(tally(named), `step ${step}`).toEqual(
        Object.fromEntries([...users].map(([name, { count }]) => [name, count])),
      );
      continue;
    }
    if (!holders.has(clientId)) {
      await sdk.registerClient({ clientId, userAgent, qr: false });
      holders.set(clientId, userAgent);
    } else if (act === 'remove' || holders.has(newClientId)) {
      await sdk.removeClient({ clientId, userAgent });
      holders.delete(clientId);
    } else {
      await sdk.changeClientId({ clientId, newClientId, userAgent });
      holders.set(newClientId, userAgent).delete(clientId);
      user.lastId = newClientId;
    }
    users.set(userAgent, { ...user, count: user.count + 1 });
  }
});
