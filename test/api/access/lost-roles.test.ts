import { expect, test } from 'vitest';
import { authenticate } from '../../../src/services/access/authentication.ts';
import { createApiKey } from '../../../src/services/accounts/api-keys.ts';
import { inviteMember } from '../../../src/services/accounts/invitations.ts';
import { LOCAL } from '../../../src/services/core/actor.ts';
import { validateCode } from '../../../src/services/validation/validate.ts';
import { enrol } from '../../support/codes.ts';
import { addMember, newTeam } from '../../support/members.ts';
import { useTestServer } from '../../support/server.ts';
import { overSse, overWebSocket, until } from '../../support/subscriptions.ts';

const server = useTestServer();

const callerOf = (credential) => authenticate(server.core(), `Bearer ${credential}`, LOCAL);

const LOSSES = [
  ['updateMember', 'FORBIDDEN', { role: 'SUPPORT' }],
  ['removeMember', 'UNAUTHENTICATED', {}],
];

test.each(LOSSES)('a request that was let in before %s writes nothing', async (mutation, code, input) => {
  const first = await newTeam(server);
  const [second, third] = [await addMember(server, first, 'OWNER'), await addMember(server, first, 'OWNER')];
  for (const member of [first, second]) {
    const user = await enrol(server, {}, third.token);
    const [stale, good] = [await callerOf(member.token), await callerOf(third.token)];
    await third.sdk[mutation]({ id: member.id, ...input });
    const before = await third.sdk.accessLogCursor();

    const attempt = { clientId: user.clientId, code: user.code() };
    const results = await Promise.allSettled([
      createApiKey(server.core(), stale, { name: 'Parting gift' }),
      inviteMember(server.core(), stale, { email: 'back@example.com', role: 'OWNER' }),
      validateCode(server.core(), stale, attempt),
      validateCode(server.core(), good, attempt),
    ]);
    expect(results.map(({ reason, value }) => reason?.code ?? value.outcome)).toEqual([
      code,
      code,
      code,
      'VALID',
    ]);
    const { nodes } = await third.sdk.accessLog({ before, last: 10 });
    expect(nodes).toMatchObject([{ type: 'CODE_ACCEPTED', memberEmail: third.email }]);
  }
});

test('validations that share a transaction are each logged with their own member', async () => {
  const owner = await newTeam(server);
  const callers = [await callerOf(owner.token), await callerOf(owner.apiKey)];
  await Promise.all(
    callers.map((caller) => validateCode(server.core(), caller, { clientId: 'a', code: '1' })),
  );
  const { nodes } = await owner.sdk.accessLog({ first: 2 });
  expect(nodes.map(({ memberEmail }) => memberEmail)).toEqual([null, owner.email]);
});

test.each([overSse, overWebSocket])(
  'a subscription gets nothing from a removal on (%#)',
  async (subscribe) => {
    const owner = await newTeam(server);
    const member = await addMember(server, owner, 'VIEWER');
    const seen = subscribe(server.url, member.token, { after: await owner.sdk.accessLogCursor() });
    await enrol(server, {}, owner.apiKey);
    await until(() => seen.events.length === 1);
    await owner.sdk.removeMember({ id: member.id });
    await until(() => seen.ended);
    expect(seen.events).toHaveLength(1);
    expect(seen.errors).toMatchObject([{ extensions: { code: 'UNAUTHENTICATED' } }]);
  },
);

test('a subscription follows the role, and ends when a second factor is demanded', async () => {
  const owner = await newTeam(server);
  const member = await addMember(server, owner, 'ADMIN');
  const filter = { types: ['CLIENT_REGISTERED'] };
  const after = await owner.sdk.accessLogCursor();
  const events = member.sdk.accessEvents({ after, filter })[Symbol.asyncIterator]();
  async function nextKey() {
    await enrol(server, {}, owner.apiKey);
    return (await events.next()).value.apiKey;
  }
  expect(await nextKey()).toMatchObject({ name: 'Test' });
  await owner.sdk.updateMember({ id: member.id, role: 'VIEWER' });
  expect(await nextKey()).toBeNull();
  await owner.sdk.updatePolicy({ membersNeedSecondFactor: true });
  await expect(events.next()).rejects.toMatchObject({ code: 'FORBIDDEN' });
});
