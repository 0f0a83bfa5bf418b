import { expect } from 'vitest';
import { addClient, OWN, type Token } from '../model.ts';
import { CLIENT_IDS, newToken, parametersOf, remove, resume, someEnd, someToken } from '../picks.ts';
import type { Commands, World } from '../world.ts';

/** For a token whose client is gone, or holds it already. */
async function importToken(world: World, token: Token, end, { dryRun = false, restoreRemoved = false } = {}) {
  const isHeld = world.model.clients.has(token.clientId);
  const [suspended, locked] = [!isHeld && world.chance(20), !isHeld && world.chance(20)];
  const content = JSON.stringify([
    { ...parametersOf(token), ...end.input, suspended, lockedByWrongCodes: locked },
  ]);
  const report = await world.call('importClients', { content, dryRun, restoreRemoved });
  const fate = isHeld ? 'unchanged' : token.removed && !restoreRemoved ? 'rejected' : 'imported';
  expect({ ...report, rejected: report.rejected.length }, 'the report').toMatchObject({
    [fate]: 1,
    clients: Number(fate !== 'rejected'),
    usersWithoutFactor: Number(fate === 'rejected'),
  });
  world.logs(dryRun ? 'IMPORT_PREVIEWED' : 'IMPORT_COMPLETED');
  if (dryRun || fate !== 'imported') return;
  addClient(world.model, token, { expiresAt: end.at, fromImport: true, locked, suspended });
  token.confirmed = true;
  world.logs('CLIENT_IMPORTED', token.clientId);
  if (suspended) world.logs('CLIENT_SUSPENDED', token.clientId);
  if (locked) world.logs('CLIENT_LOCKED', token.clientId);
}

export const commands: Commands = {
  importClients: {
    times: 5,
    async play(world) {
      const clientId = world.pick(CLIENT_IDS);
      if (world.chance(70)) await remove(world, clientId);
      const token = world.model.clients.get(clientId)?.tokens[0] ?? someToken(world, clientId);
      const options = { dryRun: world.chance(20), restoreRemoved: world.chance(50) };
      await importToken(world, token, someEnd(world), options);
    },
  },

  'import a client again after it expired': {
    times: 1,
    async play(world) {
      const token = newToken(world, world.pick(CLIENT_IDS));
      await remove(world, token.clientId);
      const at = world.now() + 10_000;
      await importToken(world, token, { at, input: { expiresAt: new Date(at).toISOString() } });
      world.advance(10);
      if (world.model.clients.has(token.clientId))
        await resume(world, world.model.clients.get(token.clientId));
      await importToken(world, token, someEnd(world));
    },
  },

  exportClients: {
    times: 1,
    async play(world) {
      const as = world.pick(
        world.model.credentials.filter(
          ({ endsAt, scopes }) => endsAt > world.now() && scopes.includes('SECRETS'),
        ),
      );
      const input = as.apiKeyId === null ? { password: world.model.password } : {};
      const { rows } = await world.call('exportClients', input, { as });
      const held = [...world.model.clients.values()].flatMap(({ clientId, tokens, expiresAt }) =>
        clientId === OWN || expiresAt <= world.now() ? [] : tokens,
      );
      expect(Object.fromEntries(rows.map(({ secret, counter }) => [secret, counter]))).toEqual(
        Object.fromEntries(
          held.map(({ secret, type, lastStep }) => [secret, type === 'HOTP' ? lastStep + 1 : null]),
        ),
      );
      for (const row of rows) {
        const { locked, suspended = false } = world.model.clients.get(row.clientId);
        expect(row).toMatchObject({ lockedByWrongCodes: locked, suspended });
      }
      world.logs('SECRETS_EXPORTED');
    },
  },
};
