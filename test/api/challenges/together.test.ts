// Challenges of one account share transactions, and none may notice.
import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { createChallenge } from '../../../src/services/challenges/create.ts';
import { redeemChallenge } from '../../../src/services/challenges/redeem.ts';
import { coreFor } from '../../../src/services/core/core.ts';
import {
  browserOn,
  challengeFor,
  eventsOf,
  passedChallenge,
  RETURN_URL,
  sdkOf,
  typing,
} from '../../support/challenges.ts';
import { enrol, tally } from '../../support/codes.ts';
import { callerWith } from '../../support/log.ts';
import { useTestServer } from '../../support/server.ts';
import { statementsDuring } from '../../support/statements.ts';

const server = useTestServer();

/** Behind the doors, so that all of a test's calls arrive in one turn of the event loop. */
const call = (service, caller, input) =>
  service(coreFor(server.core(), caller.account.id), caller, input).catch(({ code }) => code);
const create = (caller, clientId) => call(createChallenge, caller, { clientId, returnUrl: RETURN_URL });
const redeem = (caller, { challenge: { id, clientId }, proof }, more = {}) =>
  call(redeemChallenge, caller, { id, clientId, proof, ...more }).then((result) => result.outcome ?? result);

const enrolMany = (count) => Promise.all(Array.from({ length: count }, () => enrol(server)));

test('twenty logins take as many statements as one', async () => {
  const caller = await callerWith(server, server.apiKey);
  async function countStatements(users) {
    const sent = await statementsDuring(server, async () => {
      const challenges = await Promise.all(users.map(({ clientId }) => create(caller, clientId)));
      await Promise.all(challenges.map((challenge) => browserOn(server).visit(challenge)));
      const views = await Promise.all(
        users.map((user, at) => browserOn(server).visit(challenges[at], typing(user.code()))),
      );
      const outcomes = users.map(({ clientId }, at) =>
        redeem(caller, { challenge: { ...challenges[at], clientId }, proof: views[at].proof }),
      );
      expect(tally(await Promise.all(outcomes))).toEqual({ PASSED: users.length });
    });
    return sent.length;
  }
  expect(await countStatements(await enrolMany(20))).toBe(await countStatements(await enrolMany(1)));
});

test('each has its own result, and its events have its own key and browser', async () => {
  const keys = [await server.createKey(['CHALLENGES']), await server.createKey(['CHALLENGES'])];
  const users = await enrolMany(2);
  const callers = await Promise.all(keys.map(({ key }) => callerWith(server, key)));
  const [unknown, ...challenges] = await Promise.all([
    create(callers[1], 'nobody'),
    ...users.map(({ clientId }, at) => create(callers[at], clientId)),
  ]);
  expect(unknown).toBe('NOT_FOUND');
  const codes = [users[0].wrongCode(), users[1].code()];
  const views = await Promise.all(
    codes.map((code, at) =>
      browserOn(server, undefined, `Browser ${at}`).visit(challenges[at], typing(code)),
    ),
  );
  expect(views).toMatchObject([{ state: 'verify', mistake: 'wrongCode' }, { state: 'redirect' }]);
  const byVisitor = (at) => ({ apiKeyId: keys[at].id, userAgent: `Browser ${at}` });
  expect((await eventsOf(server, users[0].clientId)).slice(1)).toMatchObject([
    { type: 'CHALLENGE_CREATED', apiKeyId: keys[0].id },
    { type: 'CODE_REJECTED', ...byVisitor(0) },
  ]);
  expect((await eventsOf(server, users[1].clientId)).slice(1)).toMatchObject([
    { type: 'CHALLENGE_CREATED', apiKeyId: keys[1].id },
    { type: 'CODE_ACCEPTED', ...byVisitor(1) },
    { type: 'CHALLENGE_PASSED', ...byVisitor(1) },
  ]);
});

test('of redemptions that arrive together one passes, and so do its retries', async () => {
  const caller = await callerWith(server, server.apiKey);
  const passed = await passedChallenge(server);
  const outcomes = ['a', 'b', 'a', null].map((requestId) => redeem(caller, passed, { requestId }));
  expect(await Promise.all(outcomes)).toEqual(['PASSED', 'ALREADY_REDEEMED', 'PASSED', 'ALREADY_REDEEMED']);
});

test('one code that is typed into three challenges at once passes one, and wrong ones are all counted', async () => {
  const user = await enrol(server);
  async function typeThrice(code) {
    const challenges = await Promise.all(
      [1, 2, 3].map(() => challengeFor(server, { clientId: user.clientId })),
    );
    const views = await Promise.all(
      challenges.map((challenge) => browserOn(server).visit(challenge, typing(code))),
    );
    return views.map(({ mistake, state, attemptsLeft }) =>
      mistake === 'wrongCode' ? attemptsLeft : (mistake ?? state),
    );
  }
  expect(await typeThrice(user.wrongCode())).toEqual([4, 3, 2]);
  expect(await typeThrice(user.code())).toEqual(['redirect', 'spentCode', 'spentCode']);
});

test('a revoked key, be it the caller or the maker, fails its own calls alone', async () => {
  const { key, id } = await server.createKey(['CHALLENGES', 'CLIENTS']);
  const [revoked, good] = [await callerWith(server, key), await callerWith(server, server.apiKey)];
  const [ofRevoked, ofGood, user] = [
    await passedChallenge(server, {}, key),
    await passedChallenge(server),
    await enrol(server),
  ];
  await sdkOf(server).revokeApiKey({ id });
  const results = await Promise.all([
    redeem(revoked, ofRevoked),
    create(revoked, user.clientId),
    redeem(good, ofGood),
    redeem(good, ofRevoked),
  ]);
  expect(results).toEqual(['UNAUTHENTICATED', 'UNAUTHENTICATED', 'PASSED', 'EXPIRED']);
});

test('a damaged secret fails its own visit alone', async () => {
  const users = await enrolMany(3);
  const challenges = await Promise.all(users.map(({ clientId }) => challengeFor(server, { clientId })));
  await sql`update authenticators set sealed_secret = sealed_secret || '\\x00' where client_id = ${users[1].clientId}`.execute(
    server.core().db,
  );
  const visits = await Promise.allSettled(
    users.map((user, at) => browserOn(server).visit(challenges[at], typing(user.code()))),
  );
  expect(visits).toMatchObject([
    { value: { state: 'redirect' } },
    { status: 'rejected' },
    { value: { state: 'redirect' } },
  ]);
  expect(await challenges[0].outcome(visits[0].value.proof)).toBe('PASSED');
  expect(await challenges[1].outcome()).toBe('NOT_PASSED');
});

test("a flood on one user's link leaves room for another's login", async () => {
  const [flooded, other] = await enrolMany(2);
  const [target, own] = await Promise.all(
    [flooded, other].map(({ clientId }) => challengeFor(server, { clientId })),
  );
  const flood = Array.from({ length: 2100 }, () =>
    browserOn(server)
      .visit(target)
      .then(
        ({ state }) => state,
        ({ code }) => code,
      ),
  );
  expect(await browserOn(server).visit(own, typing(other.code()))).toMatchObject({ state: 'redirect' });
  expect(Object.keys(tally(await Promise.all(flood)))).toEqual(['verify', 'UNAVAILABLE']);
});

test('a challenge rests on its sealed maker, whichever key its row names', async () => {
  const { key, id } = await server.createKey(['CHALLENGES']);
  const [user, other] = await enrolMany(2);
  const challenge = await challengeFor(server, { clientId: user.clientId }, key);
  await challengeFor(server, { clientId: other.clientId });
  await sql`
    update challenges set maker_key_hash = (select maker_key_hash from challenges where client_id = ${other.clientId})
    where client_id = ${user.clientId}`.execute(server.core().db);
  expect(await browserOn(server).visit(challenge)).toMatchObject({ state: 'verify' });
  await sdkOf(server).revokeApiKey({ id });
  expect(await browserOn(server).visit(challenge, typing(user.code()))).toMatchObject({ state: 'expired' });
});
