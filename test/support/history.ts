import { expect } from 'vitest';
import { passedChallenge, sdkOf } from './challenges.ts';
import { enrol } from './codes.ts';
import { newTeam } from './members.ts';
import { overSse, until } from './subscriptions.ts';
import { addWebhook } from './webhooks.ts';

export const changesOf = async (server, apiKey = server.apiKey) =>
  (await sdkOf({ url: server.url, apiKey }).accessLog({ filter: { types: ['HISTORY_CHANGED'] } })).nodes;

/**
 * Lets `goBack` undo what a server has answered since `copy`, and checks that nothing of it can be used again.
 * The server must allow webhooks on loopback. `others` share its database and its clock.
 */
export async function expectPromisesSurvive(server, { copy, goBack, cause, others = [] }) {
  const tickgate = sdkOf(server);
  const [user, renamed, hook] = [await enrol(server), await enrol(server), await addWebhook(server)];
  const { challenge, proof } = await passedChallenge(server);
  const invitation = await (await newTeam(server)).sdk.inviteMember({
    email: 'invited@example.com',
    role: 'VIEWER',
  });
  const kept = await tickgate.accessLogCursor();
  await copy();

  await until(() => tickgate.accessLogCursor().catch(() => null));
  const subscriber = overSse(server.url, server.apiKey, { after: kept });
  const code = user.code();
  expect((await tickgate.validateCode({ clientId: user.clientId, code })).outcome).toBe('VALID');
  expect(await challenge.outcome(proof)).toBe('PASSED');
  await hook.lock('lost 1', 'lost 2');
  await hook.settled();
  const lost = (await tickgate.accessLog({ before: kept, last: 100 })).nodes;
  await until(() => subscriber.events.length === lost.length);
  await goBack();

  const firstAnswerOf = async ({ url }) => {
    const asking = sdkOf({ url, apiKey: server.apiKey }, { maxRetries: 0 });
    const answers = [];
    await until(() =>
      asking.validateCode({ clientId: user.clientId, code }).then(
        (answer) => answers.push(answer),
        () => false,
      ),
    );
    return answers[0];
  };
  for (const answer of await Promise.all([server, ...others].map(firstAnswerOf))) {
    expect(answer.outcome).toBe('REPLAYED');
    expect(answer.retryAfterSeconds).toBeGreaterThan(30);
  }
  expect(await changesOf(server)).toMatchObject([{ detail: expect.stringMatching(cause) }]);
  expect(await challenge.outcome(proof)).toBe('EXPIRED');

  await until(() => subscriber.ended);
  expect(subscriber.events).toHaveLength(lost.length);
  expect(subscriber.errors).toMatchObject([{ extensions: { code: 'UNAVAILABLE' } }]);
  await hook.lock(...lost.map((_, index) => `new ${index}`));
  for (const { cursor } of subscriber.events) {
    await expect(tickgate.accessLog({ before: cursor })).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
  }
  const later = (await tickgate.accessLog({ before: kept, last: 100 })).nodes;
  expect(later.at(-1).type).toBe('HISTORY_CHANGED');
  expect(later.filter(({ id }) => lost.some((old) => old.id === id))).toEqual([]);

  await hook.settled();
  const ids = hook.receiver.arrivals.map(({ headers }) => headers['webhook-id']);
  expect(new Set(ids).size).toBe(2 + lost.length);
  expect(await tickgate.invitation({ token: invitation.token })).not.toBeNull();

  await tickgate.removeClient({ clientId: user.clientId });
  await tickgate.registerClient({ clientId: user.clientId, secret: user.secret });
  expect(await user.outcome(code)).toBe('REPLAYED');
  await tickgate.changeClientId({ clientId: renamed.clientId, newClientId: 'renamed' });
  expect(await renamed.outcome(renamed.code(), { clientId: 'renamed' })).toBe('REPLAYED');
  const newcomer = await enrol(server);
  expect(await newcomer.outcome(newcomer.code())).toBe('VALID');
  server.clock.advance(90);
  expect(await user.outcome(user.code())).toBe('VALID');
}
