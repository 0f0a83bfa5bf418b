import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sql } from 'kysely';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseMasterKey } from '../../../src/server/storage.ts';
import { backUp } from '../../../src/services/operations/backup.ts';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import {
  browserOn,
  challengeFor,
  eventsOf,
  passedChallenge,
  RETURN_URL,
  sdkOf,
  typing,
} from '../../support/challenges.ts';
import { codeOf, enrol, RFC_SECRET } from '../../support/codes.ts';
import { createTestDatabase } from '../../support/database.ts';
import { addMember, logIn, newTeam } from '../../support/members.ts';
import { emptyFolder, tickgate } from '../../support/processes.ts';
import { startTestServer, useTestServer } from '../../support/server.ts';

const server = useTestServer();

const SKIP = { whenNotEnrolled: 'SKIP' };

test('a challenge lasts ten minutes, and ten from its pass', async () => {
  const { clientId, code } = await enrol(server);
  const [late, early, slow] = await Promise.all([1, 2, 3].map(() => challengeFor(server, { clientId })));
  const browser = browserOn(server);
  server.clock.advance(599);
  const { proof } = await browser.visit(early, typing(code(-1)));
  const { proof: slowProof } = await browser.visit(slow, typing(code()));
  server.clock.advance(1);
  expect(await browser.visit(late, typing(code(1)))).toMatchObject({
    state: 'expired',
    backUrl: `${RETURN_URL}?proof=`,
  });
  expect(await late.outcome()).toBe('EXPIRED');
  server.clock.advance(598);
  expect(await early.outcome(proof)).toBe('PASSED');
  server.clock.advance(1);
  expect(await slow.outcome(slowProof)).toBe('EXPIRED');
  expect(await browserOn(server).visit(slow)).toMatchObject({ state: 'expired', backUrl: null, label: null });
});

const CHANGES = {
  'a rotation': (sdk, clientId) => sdk.rotateSecret({ clientId, qr: false }),
  'a further authenticator': (sdk, clientId) => sdk.addAuthenticator({ clientId, qr: false }),
  'a removal': (sdk, clientId) => sdk.removeClient({ clientId }),
  'a rename': (sdk, clientId) => sdk.changeClientId({ clientId, newClientId: randomUUID() }),
  async 'a rename there and back'(sdk, clientId) {
    await sdk.changeClientId({ clientId, newClientId: `${clientId}!` });
    await sdk.changeClientId({ clientId: `${clientId}!`, newClientId: clientId });
  },
  async 'a new client under the id'(sdk, clientId) {
    await sdk.removeClient({ clientId });
    await sdk.registerClient({ clientId, qr: false });
  },
};

test.each(Object.keys(CHANGES))('%s ends challenges, passed or not', async (name) => {
  const { user, challenge, browser, proof } = await passedChallenge(server);
  const open = await challengeFor(server, { clientId: user.clientId, kind: 'MANAGE' });
  await CHANGES[name](sdkOf(server), user.clientId);
  expect((await browser.visit(open, typing(user.code(1)))).state).toBe('expired');
  expect((await browser.visit(challenge)).state).toBe('expired');
  expect([await challenge.outcome(proof), await open.outcome()]).toEqual(['EXPIRED', 'EXPIRED']);
});

const ARRIVALS = {
  'an import': (sdk, clientId) => sdk.importClients({ content: `user,secret\n${clientId},${RFC_SECRET}\n` }),
  'a rename to it': async (sdk, newClientId) =>
    sdk.changeClientId({ clientId: (await enrol(server)).clientId, newClientId }),
  async 'a client that came and went'(sdk, clientId) {
    await sdk.registerClient({ clientId, qr: false });
    await sdk.removeClient({ clientId });
  },
};

test.each(Object.keys(ARRIVALS))("%s ends a free id's challenge", async (name) => {
  const challenge = await challengeFor(server, SKIP);
  const { proof } = await browserOn(server).visit(challenge);
  await ARRIVALS[name](sdkOf(server), challenge.clientId);
  expect(await challenge.outcome(proof)).toBe('EXPIRED');
});

test('a client that expires takes its challenge along, which does not turn into an enrollment', async () => {
  const { clientId } = await enrol(server, {
    expiresAt: new Date(server.clock.now().getTime() + 5000).toISOString(),
  });
  const challenge = await challengeFor(server, { clientId, whenNotEnrolled: 'ENROLL' });
  server.clock.advance(5);
  expect((await browserOn(server).visit(challenge)).state).toBe('expired');
});

test('revoking the key ends its challenges, also for a post that is under way', async () => {
  const { key, id } = await server.createKey(['VALIDATE', 'CLIENTS']);
  const { user, challenge, browser, proof } = await passedChallenge(server, {}, key);
  const open = await challengeFor(server, { clientId: user.clientId }, key);

  const { challenges } = server.core();
  const { byLink: lookUp } = challenges;
  const spy = vi.spyOn(challenges, 'byLink').mockImplementationOnce(async (linkDigest) => {
    const found = await lookUp(linkDigest);
    await sdkOf(server).revokeApiKey({ id });
    return found;
  });
  onTestFinished(() => spy.mockRestore());
  expect((await browser.visit(open, typing(user.code(1)))).state).toBe('expired');
  expect((await eventsOf(server, user.clientId)).at(-1).type).toBe('CHALLENGE_CREATED');
  expect((await browser.visit(challenge)).state).toBe('expired');
  expect(await challenge.outcome(proof, {}, server, server.apiKey)).toBe('EXPIRED');
});

test.each([
  ['removed', (owner, id) => owner.sdk.removeMember({ id })],
  ['demoted', (owner, id) => owner.sdk.updateMember({ id, role: 'SUPPORT' })],
  ['asked for a second factor', (owner) => owner.sdk.updatePolicy({ membersNeedSecondFactor: true })],
])("a member's challenges end when they are %s", async (_, takeAway) => {
  const owner = await newTeam(server);
  const admin = await addMember(server, owner, 'ADMIN');
  const { user, challenge, browser, proof } = await passedChallenge(server, {}, admin.token);
  const open = await challengeFor(server, { clientId: user.clientId }, admin.token);
  const byKey = await challengeFor(server, { clientId: user.clientId }, owner.apiKey);

  await takeAway(owner, admin.id);
  expect(await challenge.outcome(proof, {}, server, owner.apiKey)).toBe('EXPIRED');
  expect((await browser.visit(open, typing(user.code(1)))).state).toBe('expired');
  expect((await browser.visit(byKey, typing(user.code(1)))).state).toBe('redirect');
});

test("a token's own expiry does not end its challenge, and a new password does", async () => {
  const tenant = await server.createTenant();
  const sdk = sdkOf({ ...server, ...tenant });
  const { token, expiresAt } = await sdk.exchangeApiKey({ apiKey: tenant.apiKey });
  server.clock.set(new Date(new Date(expiresAt) - 1000));
  const [one, other] = [await challengeFor(server, SKIP, token), await challengeFor(server, SKIP, token)];
  server.clock.advance(60);
  expect((await browserOn(server).visit(one)).state).toBe('redirect');
  await (await logIn(server, tenant)).sdk.changePassword({
    currentPassword: tenant.password,
    newPassword: randomUUID(),
  });
  expect((await browserOn(server).visit(other)).state).toBe('expired');
});

test('one that was redeemed after a backup is not redeemed again after the restore', async () => {
  const { user, challenge, proof } = await passedChallenge(server);
  const open = await challengeFor(server, { clientId: user.clientId });
  const { masterKey } = server.database.settings;
  const file = join(await emptyFolder(), 'backup');
  await backUp(server.core().db, parseMasterKey(masterKey, 'key'), new Date(), (bytes) =>
    writeFile(file, bytes),
  );
  expect(await challenge.outcome(proof)).toBe('PASSED');

  const database = await createTestDatabase();
  onTestFinished(database.drop);
  const env = { ...database.env, TICKGATE_MASTER_KEY: masterKey };
  expect(await tickgate(['restore', file], { env })).toMatchObject({ code: 0 });
  const restored = await startTestServer({ database, clock: server.clock, settings: { masterKey } });
  onTestFinished(restored.close);
  expect(await challenge.outcome(proof, {}, restored)).toBe('EXPIRED');
  expect((await browserOn(restored).visit(open)).state).toBe('expired');
}, 90_000);

test('housekeeping deletes a challenge an hour after its time, and its id still says so', async () => {
  const challenge = await challengeFor(server, SKIP);
  const stateAfter = async (seconds) => {
    server.clock.advance(seconds);
    await tidyUp(server.core());
    const { state, backUrl, home } = await browserOn(server).visit(challenge);
    return [state, backUrl ?? home];
  };
  expect([await stateAfter(600 + 3599), await stateAfter(1)]).toEqual([
    ['expired', `${RETURN_URL}?proof=`],
    ['expired', 'https://app.example/'],
  ]);
  expect(await server.core().db.selectFrom('challenges').select('clientId').execute()).toEqual([]);
  expect(await challenge.outcome()).toBe('EXPIRED');
});

test('the 51st challenge of an id ends the oldest that nobody has passed', async () => {
  const { user, challenge, proof } = await passedChallenge(server);
  const made = [];
  for (let count = 0; count < 51; count++) {
    server.clock.advance(1);
    made.push(await challengeFor(server, { clientId: user.clientId }));
  }
  const outcomes = [await made[0].outcome(), await made[1].outcome(), await challenge.outcome(proof)];
  expect(outcomes).toEqual(['EXPIRED', 'NOT_PASSED', 'PASSED']);
});

test('an id keeps 50 that are passed and not redeemed', async () => {
  const clientId = randomUUID();
  const passed = [];
  for (let count = 0; count < 51; count++) {
    server.clock.advance(1);
    const challenge = await challengeFor(server, { clientId, ...SKIP });
    const { proof } = await browserOn(server).visit(challenge);
    passed.push(() => challenge.outcome(proof));
  }
  expect([await passed[0](), await passed[1](), await passed[50]()]).toEqual(['EXPIRED', 'PASSED', 'PASSED']);
});

test("a flood of challenges neither stops nor ends another user's login", async () => {
  const { id, apiKey } = await server.createTenant();
  const before = await passedChallenge(server, {}, apiKey);
  await sql`
    insert into challenges (account_id, id_digest, link_digest, client_id, stamp, sealed_request, status, step, expires_at)
    select account_id, n, n, n, stamp, '', 'OPEN', 'verify', expires_at
    from challenges, generate_series(1, 20000) as n where account_id = ${id}`.execute(server.core().db);
  const after = await passedChallenge(server, {}, apiKey);
  for (const { challenge, proof } of [before, after]) expect(await challenge.outcome(proof)).toBe('PASSED');
});

test.each(['newRecoveryCodes', 'replaceAuthenticators'])(
  'a page that a recovery code opened outlasts its own %s, and not the next set',
  async (type) => {
    const { clientId } = await enrol(server);
    const generate = async () => (await sdkOf(server).generateRecoveryCodes({ clientId })).codes;
    const [challenge, browser] = [
      await challengeFor(server, { clientId, kind: 'MANAGE' }),
      browserOn(server),
    ];
    await browser.visit(challenge, typing((await generate())[0]));
    const { otpauthUrl } = await browser.visit(challenge, { type });
    const code = otpauthUrl && codeOf(otpauthUrl, server.clock.now());
    const { codes } = await browser.visit(challenge, code && { type: 'confirm', code });
    expect((await sdkOf(server).validateCode({ clientId, code: codes[0] })).recoveryCodesLeft).toBe(9);
    expect((await browser.visit(challenge, { type: 'continue' })).state).toBe('manage');
    await generate();
    expect((await browser.visit(challenge, { type: 'turnOff' })).state).toBe('expired');
  },
);

test('the retry of a redemption is refused once its recovery code is void', async () => {
  const { clientId } = await enrol(server);
  const { codes } = await sdkOf(server).generateRecoveryCodes({ clientId });
  const challenge = await challengeFor(server, { clientId });
  const { proof } = await browserOn(server).visit(challenge, typing(codes[0]));
  const redeem = () => challenge.outcome(proof, { requestId: 'once' });
  expect([await redeem(), await redeem()]).toEqual(['PASSED', 'PASSED']);
  await sdkOf(server).generateRecoveryCodes({ clientId });
  expect(await redeem()).toBe('ALREADY_REDEEMED');
});

test('a challenge ends with the browser that passed it, and with no other', async () => {
  const { clientId, code } = await enrol(server);
  const passes = [];
  for (const steps of [0, 1]) {
    const browser = browserOn(server);
    await browser.visit(await challengeFor(server, { clientId }), typing(code(steps), true));
    const challenge = await challengeFor(server, { clientId });
    passes.push({ challenge, ...(await browser.visit(challenge)) });
    server.clock.advance(1);
  }
  const [newest] = (await sdkOf(server).client({ clientId })).rememberedBrowsers;
  await sdkOf(server).forgetBrowsers({ clientId, browserId: newest.id });
  const outcomes = await Promise.all(passes.map(({ challenge, proof }) => challenge.outcome(proof)));
  expect(outcomes).toEqual(['PASSED', 'EXPIRED']);
});
