// Requests of one account share a transaction, and none of them fails for another.
import type { Tx } from '../../db/tables.ts';
import { asError, hasCode } from '../../errors.ts';
import type { Actor } from '../core/actor.ts';
import { withSharedLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { LogEvent } from '../core/logged.ts';
import { findRefusal, isCredentialRefusal } from './recheck.ts';

/** Gives one result for each item, in order, and logs each under its own actor. It may be run again. */
export type SharedWork<Item, Result> = (tx: Tx, log: LogEvent, items: Item[]) => Promise<(Result | Error)[]>;

interface Acted {
  actor: Actor;
  /** A second credential that must be good at the commit. */
  backer?: Actor | null;
}

const actorsOf = ({ actor, backer }: Acted): Actor[] => (backer ? [actor, backer] : [actor]);

async function refusalOf(core: Core, { actor, backer }: Acted): Promise<Error | null> {
  return (await findRefusal(core, actor)) ?? (backer ? findRefusal(core, backer) : null);
}

export async function commitTogether<Item extends Acted, Result>(
  core: Core,
  items: Item[],
  work: SharedWork<Item, Result>,
): Promise<(Result | Error)[]> {
  const commit = (some: Item[]): Promise<(Result | Error)[]> =>
    withSharedLog(core, some.flatMap(actorsOf), (tx, log) => work(tx, log, some));
  try {
    return await commit(items);
  } catch (error) {
    if (items.length === 1 || hasCode(error, 'UNAVAILABLE')) throw error;
    const remaining = isCredentialRefusal(error) && (await commitRemaining(core, items, work));
    if (remaining) return remaining;
    // The database refused something in the batch and rolled it all back. Let only the cause fail.
    const results: (Result | Error)[] = [];
    for (const item of items)
      results.push(...(await commit([item]).catch((alone: unknown) => [asError(alone)])));
    return results;
  }
}

/** After a credential ended while its items waited. The others still share a transaction. */
async function commitRemaining<Item extends Acted, Result>(
  core: Core,
  items: Item[],
  work: SharedWork<Item, Result>,
): Promise<(Result | Error)[] | null> {
  const refusals = await Promise.all(items.map((item) => refusalOf(core, item)));
  const remaining = items.filter((_, index) => !refusals[index]);
  if (remaining.length === items.length) return null;
  const results = remaining.length > 0 ? await commitTogether(core, remaining, work) : [];
  return refusals.map((refusal) => refusal ?? (results.shift() as Result | Error));
}
