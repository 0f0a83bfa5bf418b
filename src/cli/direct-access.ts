import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { OperatorError } from '../errors.ts';
import { createLogger } from '../server/logger.ts';
import { pgliteFolder } from '../server/moved-folder.ts';
import { readSettings } from '../server/settings.ts';
import { openStorage, STORAGE_SETTINGS, type Storage, type StorageSettings } from '../server/storage.ts';
import type { Core } from '../services/core/core.ts';
import { createCore } from '../services/start.ts';

interface Opening {
  /** Whether a missing data folder is made. Otherwise it means that the command was run in the wrong place. */
  create?: boolean;
}

/** For the operator's commands, which work on the database and need no server. */
export async function withStorage<Result>(
  settings: StorageSettings,
  work: (storage: Storage) => Promise<Result>,
  { create = false }: Opening = {},
): Promise<Result> {
  if (!create && !settings.databaseUrl && !existsSync(pgliteFolder(settings.dataDir))) {
    throw new OperatorError(
      `There is no database in ${resolve(settings.dataDir)}. Set DATABASE_URL or --data-dir.`,
    );
  }
  const storage = await openStorage(settings, { patient: true });
  try {
    return await work(storage);
  } finally {
    await storage.close();
  }
}

export function withCore<Result>(
  options: Record<string, unknown>,
  work: (core: Core, storage: Storage) => Promise<Result>,
  opening?: Opening,
): Promise<Result> {
  return withStorage(
    readSettings(STORAGE_SETTINGS, options),
    async (storage) => {
      const core = await createCore({ ...storage, logger: createLogger('warn') });
      core.endStartUp();
      return work(core, storage).finally(() => core.events.close());
    },
    opening,
  );
}
