// The system's resolver blocks one of Node's few threads, and cannot be interrupted. A tenant's silent name
// server would hold up everybody's look-ups, the database's included. So DNS is asked directly.
import { lookup, Resolver } from 'node:dns/promises';
import { backgroundTicket, FairQueue } from '../../fair-queue.ts';

const NO_SUCH_NAME = ['ENOTFOUND', 'ENODATA', 'ECONNREFUSED', 'ESERVFAIL', 'EREFUSED'];

/** Some resolvers drop one kind of query. Once the other is answered, it is waited for this long: IPv4 matters more. */
const PATIENCE_MS = { forIpv4: 1500, forIpv6: 300 };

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
  const timers: NodeJS.Timeout[] = [];
  function hurryingOther(query: Promise<string[]>, ms: number): Promise<string[]> {
    const hurry = (): number => timers.push(setTimeout(cancel, ms));
    // A name that does not exist has no other kind of address either.
    query.then(hurry, ({ code }) => code === 'ENOTFOUND' && hurry());
    return query;
  }
  const answers = await Promise.allSettled([
    hurryingOther(resolver.resolve4(hostname), PATIENCE_MS.forIpv6),
    hurryingOther(resolver.resolve6(hostname), PATIENCE_MS.forIpv4),
  ]);
  timers.forEach(clearTimeout);
  signal.removeEventListener('abort', cancel);

  const addresses = answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
  if (addresses.length > 0) return addresses;
  const errors = answers
    .flatMap((answer) => (answer.status === 'rejected' ? answer.reason : []))
    .filter(({ code }) => signal.aborted || code !== 'ECANCELLED');
  if (mayBeLocal && errors.every(({ code }) => NO_SUCH_NAME.includes(code))) return askSystem(question);
  throw errors[0];
}
