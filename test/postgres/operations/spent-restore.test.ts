import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { parseMasterKey } from '../../../src/server/storage.ts';
import { generateMasterKey } from '../../../src/services/core/keyring.ts';
import { admitMasterKey, retireOtherMasterKeys } from '../../../src/services/operations/master-key.ts';
import { leaveRemoved } from '../../releases/removed.ts';
import { enrol } from '../../support/codes.ts';
import { createTestDatabase } from '../../support/database.ts';
import { emptyFolder, tickgate } from '../../support/processes.ts';
import { startTestServer, useTestServer } from '../../support/server.ts';

const server = useTestServer();

test('what removed clients spent outlives a new master key, a backup and a restore', async () => {
  const { db } = server.core();
  const users = [await enrol(server, { type: 'HOTP' }), await enrol(server)];
  for (const user of users) expect(await user.outcome(user.code())).toBe('VALID');
  await createTickgate({ url: server.url, apiKey: server.apiKey }).removeClient({
    clientId: users[0].clientId,
  });
  await leaveRemoved(server, users[1].clientId);

  const masterKey = generateMasterKey();
  const [current, next] = [server.database.settings.masterKey, masterKey].map((key) =>
    parseMasterKey(key, 'key'),
  );
  await admitMasterKey(db, current, next);
  await retireOtherMasterKeys(db, next);
  const [file, database] = [join(await emptyFolder(), 'backup'), await createTestDatabase()];
  onTestFinished(database.drop);
  for (const [command, { env }] of Object.entries({ backup: server.database, restore: database })) {
    const result = await tickgate([command, file], { env: { ...env, TICKGATE_MASTER_KEY: masterKey } });
    expect(result).toMatchObject({ code: 0, stderr: '' });
  }

  const restored = await startTestServer({ database, clock: server.clock, settings: { masterKey } });
  onTestFinished(restored.close);
  for (const [index, { clientId, secret, code }] of users.entries()) {
    const again = await enrol(restored, { clientId, secret, type: ['HOTP', 'TOTP'][index] }, server.apiKey);
    expect([await again.outcome(code()), await again.outcome(code(1))]).toEqual(['REPLAYED', 'VALID']);
  }
}, 60_000);
