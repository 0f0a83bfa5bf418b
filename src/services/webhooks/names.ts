// The system's resolver blocks one of Node's few threads, and cannot be interrupted. A tenant's silent name
// server would hold up everybody's look-ups, the database's included. So DNS is asked directly.
import { lookup, Resolver } from 'node:dns/promises';
import { backgroundTicket, FairQueue } from '../../fair-queue.ts';

const NO_SUCH_NAME = ['ENOTFOUND', 'ENODATA', 'ECONNREFUSED', 'ESERVFAIL', 'EREFUSED'];

const systemQueue = new FairQueue({ slots: 1, maxWaiting: 20 });

export interface NameQuestion {
  hostname: string;
  accountId: string;
  /** Whether a name that DNS does not know may be one of the hosts file, or short for a longer one. */
  mayBeLocal: boolean;
  signal: AbortSignal;
}

async function askSystem({ hostname, accountId, signal }: NameQuestion): Promise<string[]> {
  const release = await systemQueue.enter(backgroundTicket(accountId));
  try {
    signal.throwIfAborted();
    return (await lookup(hostname, { all: true })).map(({ address }) => address);
  } finally {
    release();
  }
}

export async function findAddresses(
  question: NameQuestion,
  resolver = new Resolver({ timeout: 2000, tries: 2 }),
): Promise<string[]> {
  const { hostname, mayBeLocal, signal } = question;
  const cancel = (): void => resolver.cancel();
  signal.addEventListener('abort', cancel);
  const answers = await Promise.allSettled([resolver.resolve4(hostname), resolver.resolve6(hostname)]);
  signal.removeEventListener('abort', cancel);

  const addresses = answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
  if (addresses.length > 0) return addresses;
  const errors = answers.flatMap((answer) => (answer.status === 'rejected' ? answer.reason : []));
  if (mayBeLocal && errors.every(({ code }) => NO_SUCH_NAME.includes(code))) return askSystem(question);
  throw errors[0];
}
