import type { Holding } from '../../db/clients/rows.ts';
import { differentPeople } from '../../formats/import/people.ts';
import type { Authenticator, Client } from '../../rules/state.ts';
import { MAX_AUTHENTICATORS } from '../secrets/secrets.ts';
import type { CheckedRow } from './check-row.ts';

export type Verdict =
  | { outcome: 'imported' | 'unchanged'; warning?: string; replaces?: Authenticator }
  | { outcome: 'rejected'; reason: string };

export interface KnownHolding extends Holding {
  /** All that its secret is known by. */
  digests: string[];
  /** The stored authenticator, if it has never accepted a code and no earlier row has matched it. */
  unused?: Authenticator;
  stored?: Authenticator;
  driftSteps?: number;
}

export interface JudgedRow extends CheckedRow {
  holding: KnownHolding;
  verdict: Verdict;
}

export const isSameHolding = (a: KnownHolding, b: KnownHolding): boolean =>
  a.digests.some((digest) => b.digests.includes(digest));

/** What is known of a row's client. */
export interface RowContext {
  client: Client | undefined;
  /** Its authenticators, with those of the rows before this one. */
  held: KnownHolding[];
  /** Whether this clientId has had this row's secret, and lost it. */
  importedBefore: boolean;
  /** The column by which the row's user is not the one that the client was imported for. */
  otherPerson?: string;
  replaceUnused: boolean;
}

/** Only a client that imports or a suspension made, and that has not lost a secret or been suspended since, takes more from a file. */
export function whyClosed({ source, reusableCodes, generation }: Client): string | undefined {
  if (reusableCodes) return 'The client exists and has reusable codes, so it takes no other authenticator.';
  if (source === 'CONFIG')
    return "The client exists with another secret, which the server's configuration sets.";
  if (source === 'API')
    return 'The client was registered here with another secret. Use addAuthenticator to add one.';
  if (generation > 0)
    return 'A secret of this client has been rotated or removed, or it has been suspended, so no file adds one to it.';
  return undefined;
}

const OTHER_PARAMETERS =
  'The client has this secret with another type, algorithm, digits or period. If it has never been used, replaceUnused (--replace-unused) corrects that.';

const REMOVED =
  'This client has had this secret, and it has been removed. restoreRemoved (--restore-removed) brings it back. If its client was renamed, give the row the new clientId instead.';
const REPLACED = "The row's parameters replace those of the unused secret.";
const IN_USE = 'The client is in use, and gets this authenticator beside its others.';
const CAUGHT_UP = 'The old system has accepted codes since the last import. They are now spent here too.';

function judgeRepeat(row: Holding, same: KnownHolding[], { client, replaceUnused }: RowContext): Verdict {
  const twin = same.find(({ parameters }) => parameters === row.parameters);
  if (twin && row.counter <= twin.counter) return { outcome: 'unchanged' };
  const replaces = (twin ?? same[0])?.unused;
  if (replaceUnused && replaces && client && !whyClosed(client))
    return { outcome: 'imported', replaces, warning: REPLACED };
  if (twin) return { outcome: 'unchanged', warning: CAUGHT_UP };
  return { outcome: 'rejected', reason: OTHER_PARAMETERS };
}

export function judgeRow(row: KnownHolding, context: RowContext): Verdict {
  const { client, held, importedBefore, otherPerson } = context;
  const same = held.filter((other) => isSameHolding(other, row));
  if (same.length > 0) return judgeRepeat(row, same, context);
  const closed = client && whyClosed(client);
  if (closed) return { outcome: 'rejected', reason: closed };
  if (otherPerson) return { outcome: 'rejected', reason: differentPeople(otherPerson) };
  if (importedBefore) return { outcome: 'rejected', reason: REMOVED };
  if (held.length >= MAX_AUTHENTICATORS) {
    return { outcome: 'rejected', reason: `A client can have at most ${MAX_AUTHENTICATORS} authenticators.` };
  }
  return { outcome: 'imported', warning: client?.lastValidatedAt ? IN_USE : undefined };
}
