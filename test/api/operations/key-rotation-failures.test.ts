import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { listWrappedKeys } from '../../../src/db/operations/keyring.ts';
import { sdkOf } from '../../support/challenges.ts';
import { codeOf, enrol, RFC_SECRET } from '../../support/codes.ts';
import { ownDatabase, ROTATE, stoppableServer } from '../../support/key-rotation.ts';
import { addMember, newTeam } from '../../support/members.ts';
import { CLI, launch, launchTickgate, tickgate } from '../../support/processes.ts';
import { addWebhook } from '../../support/webhooks.ts';

const SLOW = 300_000;
const CLIENTS = 10_000;

const failure = (text: string) => ({ code: 1, stdout: '', stderr: expect.stringContaining(text) });

test('refuses without a terminal and --yes, and on an empty database', { timeout: SLOW }, async () => {
  const { env } = await ownDatabase();
  expect(await tickgate(['keys', 'rotate'], { env, input: 'y\n' })).toEqual(failure('Pass --yes'));
  expect(await tickgate(ROTATE, { env })).toEqual(failure('The database is empty'));
});

test('asks on a terminal, and goes on only after a yes', { timeout: SLOW }, async () => {
  const server = await stoppableServer();
  await server.stop();
  // Python gives the command a terminal, and types its own input there.
  const args = ['-c', 'import pty, sys; pty.spawn(sys.argv[1:])', process.execPath, CLI, 'keys', 'rotate'];
  const typing = async (input: string) =>
    (await launch('python3', args, { env: server.database.env, input }).ended).stdout;
  expect(await typing('\n')).toMatch(/master-key rotate.*\[y\/N\].*Nothing was changed/s);
  expect(await typing('y\n')).toContain('Replaced the keys');
});

test('changes nothing when it is killed midway, and then succeeds', { timeout: SLOW }, async () => {
  const server = await stoppableServer();
  const sdk = sdkOf(server, { timeoutMs: SLOW });
  const team = await newTeam(server);
  const clientIds = Array.from({ length: CLIENTS }, (_, index) => `user-${String(index).padStart(5, '0')}`);
  const urlOf = (clientId) => `otpauth://totp/${clientId}?secret=${RFC_SECRET}`;
  await sdk.importClients({ content: clientIds.map(urlOf).join('\n') });
  const outcomes = (steps: number) =>
    Promise.all(
      [0, 999, 1000, CLIENTS - 1].map(async (index) => {
        const clientId = clientIds[index];
        const code = codeOf(urlOf(clientId), server.clock.now(), steps);
        return (await sdk.validateCode({ clientId, code })).outcome;
      }),
    );
  await server.stop();

  const { child, ended } = launchTickgate(ROTATE, { env: server.database.env });
  child.stderr.on('data', (text) => text.includes('Sealing anew') && child.kill('SIGKILL'));
  expect(await ended).toMatchObject({ code: null, stderr: expect.stringContaining('1,000 of 10,000') });
  await server.start();
  expect(await outcomes(0)).toEqual(Array(4).fill('VALID'));
  expect((await team.sdk.viewer()).member.id).toBe(team.id);
  await server.stop();

  expect(await server.command(ROTATE)).toEqual({
    code: 0,
    stdout: expect.stringContaining('Values sealed anew: 10,000.'),
    stderr: expect.stringContaining('10,000 of 10,000'),
  });
  await server.start();
  expect(await outcomes(1)).toEqual(Array(4).fill('VALID'));
  await expect(team.sdk.viewer()).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
});

test('names the owner of a damaged value, and changes nothing', { timeout: SLOW }, async () => {
  const server = await stoppableServer();
  const user = await enrol(server);
  const member = await addMember(server, await newTeam(server), 'VIEWER');
  await member.enableSecondFactor();
  const webhook = await addWebhook(server);
  const keys = await listWrappedKeys(server.core().db);
  const damage = (table: string, column: string, value: string) =>
    server
      .core()
      .db.updateTable(table)
      .set({ sealedSecret: sql`set_byte(sealed_secret, 20, get_byte(sealed_secret, 20) # 1)` })
      .where(column, '=', value)
      .execute();
  async function expectRefusal(owner: string) {
    await server.stop();
    expect(await server.command(ROTATE)).toEqual(failure(owner));
    await server.start();
    expect(await listWrappedKeys(server.core().db)).toEqual(keys);
  }

  await damage('webhooks', 'id', webhook.id);
  await expectRefusal(`The webhook ${webhook.id}`);
  expect(await user.outcome(user.code())).toBe('VALID');
  await webhook.sdk.deleteWebhook({ id: webhook.id });

  await damage('authenticators', 'clientId', user.clientId);
  await expectRefusal(`the client "${user.clientId}"`);
  await sdkOf(server).rotateSecret({ clientId: user.clientId });

  await damage('authenticators', 'accountId', member.id);
  await expectRefusal(`the member ${member.email}`);
  await server.stop();
  await server.command(['account', 'reset-password', member.email, '--remove-second-factor']);
  expect(await server.command(ROTATE)).toMatchObject({ code: 0 });
  await server.start();
});
