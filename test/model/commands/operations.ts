import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { expect, vi } from 'vitest';
import { restoreCommand } from '../../../src/cli/commands/backup.ts';
import { parseMasterKey } from '../../../src/server/storage.ts';
import { generateMasterKey } from '../../../src/services/core/keyring.ts';
import { backUp } from '../../../src/services/operations/backup.ts';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { admitMasterKey, retireOtherMasterKeys } from '../../../src/services/operations/master-key.ts';
import { createTestDatabase } from '../../support/database.ts';
import { emptyFolder } from '../../support/processes.ts';
import { until } from '../../support/subscriptions.ts';
import { checkDump, checkStep, checkSubscriber } from '../checks.ts';
import { dropExpired } from '../model.ts';
import { someClient, someCode } from '../picks.ts';
import { TRANSPORTS } from '../subscriber.ts';
import type { Commands, World } from '../world.ts';
import { validate } from './validation.ts';

const keyOf = (base64: string) => parseMasterKey(base64, 'The key');
const someTransport = ({ pick }: World) => pick(Object.keys(TRANSPORTS));

async function restart(world: World, storage: World['storage'], known?: string[]) {
  world.subscriber.disconnect();
  world.storage = storage;
  await world.server.restart(storage);
  world.subscriber.connect(someTransport(world), known);
}

async function takeBackup(world: World) {
  const { server, storage } = world;
  const file = join(await emptyFolder(), 'backup');
  const save = (bytes) => pipeline(bytes, createWriteStream(file));
  await backUp(server.core().db, keyOf(storage.masterKey), server.clock.now(), save);
  world.backups.push({ file, masterKey: storage.masterKey, model: structuredClone(world.model) });
}

/** Runs `tickgate restore` on a new database, and resolves to the settings for it. */
async function restoreElsewhere(world: World, { file, masterKey }: World['backups'][number]) {
  const database = await createTestDatabase();
  world.databases.push(database);
  const { databaseUrl, dataDir } = database.settings;
  const place = databaseUrl ? ['--database-url', databaseUrl] : ['--data-dir', dataDir];
  const printing = vi.spyOn(console, 'log').mockImplementation(() => {});
  await restoreCommand()
    .parseAsync([file, '--master-key', masterKey, ...place], { from: 'user' })
    .finally(() => printing.mockRestore());
  return { ...database.settings, masterKey };
}

async function writeEvents(world: World, count: number) {
  for (let left = count; left > 0; left--) {
    const client = await someClient(world);
    await validate(world, client.clientId, someCode(world, client));
  }
  await checkStep(world);
}

export const commands: Commands = {
  'let time pass': {
    times: 12,
    play: async (world) => world.advance(world.pick([1, 15, 29, 30, 30, 31, 60, 120, 600, 3600])),
  },

  'do the housekeeping': { times: 2, play: ({ server }) => tidyUp(server.core()) },

  'cut the subscriber off': {
    times: 3,
    play: async (world) => world.subscriber.connect(someTransport(world)),
  },

  'change the master key and restart': {
    times: 1,
    async play(world) {
      const { db } = world.server.core();
      const masterKey = generateMasterKey();
      world.secrets.add(masterKey);
      await admitMasterKey(db, keyOf(world.storage.masterKey), keyOf(masterKey));
      await retireOtherMasterKeys(db, keyOf(masterKey));
      await restart(world, { ...world.storage, masterKey });
    },
  },

  'back up': { times: 2, play: takeBackup },

  'restore the latest backup': {
    times: 1,
    async play(world) {
      if (world.backups.length === 0) await takeBackup(world);
      await writeEvents(world, 1);
      await checkSubscriber(world);
      await checkDump(world);

      const backup = world.backups.at(-1);
      const kept = backup.model.log.map(({ cursor }) => cursor);
      world.lostCursors.push(world.model.log[kept.length].cursor, world.model.log.at(-1).cursor);
      world.model = structuredClone(backup.model);
      dropExpired(world.model, world.now());
      for (const webhook of world.model.webhooks) webhook.enabled = false;
      world.model.invitations = [];
      for (const client of world.model.clients.values()) client.prompts = [];
      await restart(world, await restoreElsewhere(world, backup), kept);
      world.logs('HISTORY_CHANGED', '', { apiKeyId: null });
      await writeEvents(world, 2);
    },
  },

  'subscribe from events that a restore took away': {
    times: 3,
    async play(world) {
      const { url, apiKey } = world.server;
      for (const after of world.lostCursors.slice(-2)) {
        const stream = TRANSPORTS.websocket(url, apiKey, { after });
        await until(() => stream.ended || stream.events.length > 0);
        expect(stream.errors, 'the answer to a lost cursor').toMatchObject([
          { extensions: { code: 'BAD_USER_INPUT' } },
        ]);
      }
    },
  },
};
