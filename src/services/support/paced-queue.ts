import { FairQueue, type FairQueueOptions, type Party, type Ticket } from '../../fair-queue.ts';

export interface JobOptions {
  party?: Party;
  /** Whether anything needs the processor. If not, a rest lasts only one turn of the event loop. */
  isContested?(): boolean;
}

export type PacedQueue = <Result>(
  ticket: Ticket,
  job: () => Promise<Result>,
  options?: JobOptions,
) => Promise<Result>;

/** A timer takes a millisecond or two at least, so shorter rests are saved up. */
const SHORTEST_REST_MS = 4;

/**
 * Runs costly jobs, serving the parties in rotation. While others are waiting, it rests after each for as long
 * as the job took, so that a flood of them leaves the processor to validations. Jobs that are long, or
 * may wait for their account's locks, need two slots: one party then never holds both.
 */
export function createPacedQueue(options: FairQueueOptions): PacedQueue {
  const queue = new FairQueue(options);
  let restMs = 0;
  return async (ticket, job, { party, isContested = () => true } = {}) => {
    const release = await queue.enter(ticket, party);
    const startedAt = performance.now();
    try {
      return await job();
    } finally {
      restMs = queue.waiting > 0 ? restMs + performance.now() - startedAt : 0;
      if (restMs < SHORTEST_REST_MS) release();
      else {
        if (isContested()) setTimeout(release, restMs);
        else setImmediate(release);
        restMs = 0;
      }
    }
  };
}
