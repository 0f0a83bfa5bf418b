import { expect, test } from 'vitest';
import { issueToken } from '../../../src/services/access/tokens.ts';
import { enrol, REGISTER, VALIDATE } from '../../support/codes.ts';
import { GATE_ACCOUNT, visitor } from '../../support/gate.ts';
import { ROTATE } from '../../support/key-rotation.ts';
import { newDatabase, serve } from '../../support/own-database.ts';
import { tickgate } from '../../support/processes.ts';

test('a server that was left running refuses everything from the end of a rotation until it is restarted', async () => {
  const { database } = await newDatabase();
  const server = await serve(database, { gateAccount: GATE_ACCOUNT });
  const [user, browser] = [await enrol(server), visitor(server.url)];
  await browser.signIn(user.clientId, user.code());
  const stolen = server.core();
  const { account, member } = await stolen.credentials.member((await server.ask('{ members { id } }'))[0].id);
  const { token: forged } = await issueToken(stolen, account, { member });
  const attempt = { input: { clientId: user.clientId, code: user.code(1) } };
  expect(await browser.check()).toBe(200);

  // Registrations wait for the rotation, and would seal their secrets under the old key once it lets them go.
  let isRotating = true;
  const registered = [];
  const rotation = tickgate(ROTATE, { env: database.env }).finally(() => (isRotating = false));
  const repeat = async (work) => {
    while (isRotating) await work();
  };
  await Promise.all([
    repeat(() => Promise.all([browser.check(), server.graphql('{ viewer { scopes } }', {}, forged)])),
    repeat(() => enrol(server).then((one) => registered.push(one), String)),
  ]);
  expect(await rotation).toMatchObject({ code: 0 });

  expect([await browser.check(), (await fetch(`${server.url}/readyz`)).status]).toEqual([503, 503]);
  for (const request of [
    ['{ viewer { scopes } }', {}, forged],
    [VALIDATE, attempt],
    [REGISTER, { input: { clientId: 'new' } }],
  ]) {
    await expect(server.ask(...request)).rejects.toMatchObject({
      code: 'UNAVAILABLE',
      message: expect.stringContaining('must be restarted'),
    });
  }
  await server.restart();
  expect((await server.ask(VALIDATE, attempt)).outcome).toBe('VALID');
  expect(await browser.check()).toBe(401);
  expect(await registered.at(-1).outcome(registered.at(-1).code())).toBe('VALID');
});
