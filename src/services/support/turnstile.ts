import { setTimeout as rest } from 'node:timers/promises';
import { unavailable } from '../../errors.ts';

export type Turnstile = <Result>(job: () => Promise<Result>) => Promise<Result>;

/**
 * Runs costly jobs one at a time. While others are waiting, it rests after each for as long as the job
 * took, so that a flood of them leaves the processor to validations.
 */
export function createTurnstile(maxWaiting: number): Turnstile {
  let waiting = 0;
  let lastTurn: Promise<unknown> = Promise.resolve();
  return (job) => {
    if (waiting >= maxWaiting) return Promise.reject(unavailable('The server is busy.'));
    waiting++;
    let startedAt = 0;
    const result = lastTurn.then(() => {
      startedAt = performance.now();
      return job();
    });
    const leave = async (): Promise<void> => {
      if (--waiting > 0) await rest(performance.now() - startedAt);
    };
    lastTurn = result.then(leave, leave);
    return result;
  };
}
