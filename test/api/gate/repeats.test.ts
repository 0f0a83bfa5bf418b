import { randomUUID } from 'node:crypto';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { enrol, RFC_SECRET } from '../../support/codes.ts';
import { GATE_ACCOUNT, visitor } from '../../support/gate.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({ settings: { gateAccount: GATE_ACCOUNT } });
const sdk = () => createTickgate({ url: server.url, apiKey: server.apiKey });

/** A filled-in form. Each click sends it as it was, like a browser that has had no answer yet. */
async function fillIn(user: string, token: string) {
  const browser = visitor(server.url);
  const fields = { ...(await browser.openForm('/auth/login?return_to=/inbox')), user, token };
  const cookie = browser.cookieHeader();
  return async () => {
    const { status, location, set, headers } = await visitor(server.url, { cookie }).post(fields);
    const session = set.find(({ name }) => name === 'totp-auth')?.value;
    return { status, location, session, wait: headers.get('retry-after') };
  };
}

const holderOf = ({ session }) => visitor(server.url, { cookie: `totp-auth=${session}` });
const recoveryCodeOf = async ({ clientId }) => (await sdk().generateRecoveryCodes({ clientId })).codes[0];

async function guess(name: string, times: number) {
  for (let count = 0; count < times; count++) {
    expect((await visitor(server.url).signIn(name, '0'.repeat(24))).status).toBe(401);
    server.clock.advance(1);
  }
}

describe.each([
  ['a code', async (user) => user.code()],
  ['a recovery code', recoveryCodeOf],
])('%s that one browser sends again', (_name, codeOf) => {
  async function prepare() {
    const user = await enrol(server);
    const code = await codeOf(user);
    return { user, code, click: await fillIn(user.clientId, code) };
  }

  test("gets the first answer, at once or later, and another browser's is a replay", async () => {
    const { user, code, click } = await prepare();
    // The next attempt starts a wait, unless it succeeds.
    await guess(user.clientId, 4);
    const [first, ...others] = await Promise.all([click(), click(), click()]);
    expect(first).toMatchObject({ status: 302, location: '/inbox' });
    server.clock.advance(2);
    expect([...others, await click()]).toEqual([first, first, first]);

    expect((await visitor(server.url).signIn(user.clientId, code)).status).toBe(401);
    expect(await holderOf(first).check()).toBe(200);
    const { nodes } = await sdk().accessLog({ filter: { clientId: user.clientId } });
    const count = (wanted: string) => nodes.filter(({ type }) => type === wanted).length;
    expect([count('CODE_ACCEPTED'), count('ANSWER_REPEATED'), nodes[0].outcome]).toEqual([1, 3, 'REPLAYED']);
  });

  test.each([
    ['a sign-out', (_user, first) => holderOf(first).send('/auth/logout', { method: 'POST' })],
    ['a new secret', ({ clientId }) => sdk().rotateSecret({ clientId })],
    ['a removal', ({ clientId }) => sdk().removeClient({ clientId })],
    ['a minute', () => server.clock.advance(61)],
  ])('brings no session back after %s', async (_name, end) => {
    const { user, click } = await prepare();
    const first = await click();
    expect(first.status).toBe(302);
    await end(user, first);
    server.clock.advance(1);
    expect(await click()).toMatchObject({ status: 401, session: undefined });
  });
});

test("another system's recovery code gets the first answer too", async () => {
  await sdk().importClients({ content: `clientId,secret,recoveryCodes\nmoved,${RFC_SECRET},12345678\n` });
  const click = await fillIn('moved', '12345678');
  const [first, second] = await Promise.all([click(), click()]);
  expect([first.status, second]).toEqual([302, first]);
});

test('a repeat outlasts neither its session nor --jwt-key', async () => {
  onTestFinished(() => server.restart());
  await server.restart({ jwtttl: 5 });
  const [brief, rekeyed] = [await enrol(server), await enrol(server)];
  const clicks = [await fillIn(brief.clientId, brief.code()), await fillIn(rekeyed.clientId, rekeyed.code())];
  expect((await clicks[0]()).status).toBe(302);
  server.clock.advance(5);
  expect([(await clicks[0]()).status, (await clicks[1]()).status]).toEqual([401, 302]);
  await server.restart({ jwtKey: 'another' });
  server.clock.advance(1);
  expect((await clicks[1]()).status).toBe(401);
}, 60_000);

test('a wrong code is counted once, and real and unknown names answer alike through a wait', async () => {
  const user = await enrol(server);
  for (const name of [user.clientId, randomUUID()]) {
    const seen = [];
    for (let count = 0; count < 6; count++) {
      const click = await fillIn(name, user.wrongCode());
      const [first, second] = await Promise.all([click(), click()]);
      expect([second, await click()]).toEqual([first, first]);
      seen.push(first.wait ?? first.status);
      server.clock.advance(1);
    }
    expect(seen).toEqual([401, 401, 401, 401, 401, '29']);
  }
  expect((await sdk().client({ clientId: user.clientId })).failureCount).toBe(5);
});

test('a recovery code gets through a wait twice, and a code that met the wait is good after it', async () => {
  const [lost, patient] = [await enrol(server), await enrol(server)];
  await guess(lost.clientId, 5);
  const recover = await fillIn(lost.clientId, await recoveryCodeOf(lost));
  const first = await recover();
  expect([first.status, await recover()]).toEqual([302, first]);

  await guess(patient.clientId, 5);
  const click = await fillIn(patient.clientId, patient.code(1));
  expect((await click()).status).toBe(429);
  server.clock.advance(30);
  expect((await click()).status).toBe(302);
});
