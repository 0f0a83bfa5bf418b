import { setTimeout as rest } from 'node:timers/promises';

/**
 * Asking starts the job at once if it is idle. Any number of askings while it runs or rests make one
 * more run. The job handles its own errors.
 */
export function coalesce(job: () => Promise<void>, restMs: number): () => void {
  let asked = false;
  let busy = false;
  async function serve(): Promise<void> {
    busy = true;
    while (asked) {
      asked = false;
      await job();
      await rest(restMs, undefined, { ref: false });
    }
    busy = false;
  }
  return () => {
    asked = true;
    if (!busy) void serve();
  };
}
