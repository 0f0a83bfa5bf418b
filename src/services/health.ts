import { ping } from '../db/database.ts';
import type { Core } from './core.ts';

/** Resolves while the database answers. */
export function checkReady(core: Core): Promise<void> {
  return ping(core.db);
}
