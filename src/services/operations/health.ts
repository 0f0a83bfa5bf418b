import { randomUUID } from 'node:crypto';
import { lockThrottles } from '../../db/accounts/throttles.ts';
import { rehearseValidation } from '../../db/operations/rehearsal.ts';
import { hasCode, unavailable } from '../../errors.ts';
import type { Core } from '../core/core.ts';

/** The check resolves while a validation could be committed. Callers share the one that is under way. */
export function createReadinessCheck(core: Core): () => Promise<void> {
  const subject = `ready:${randomUUID()}`;
  let running: Promise<void> | undefined;

  async function check(): Promise<void> {
    try {
      await core.reservedDb.transaction().execute(async (tx) => {
        await rehearseValidation(tx);
        // Only a commit that wrote something waits for the disk and for a synchronous standby.
        await lockThrottles(tx, [subject], core.now());
      });
    } catch (error) {
      throw hasCode(error, 'UNAVAILABLE') ? error : unavailable('The database refuses to write.', error);
    } finally {
      running = undefined;
    }
  }
  return () => {
    running ??= check();
    return running;
  };
}
