import type { Holding } from '../../db/tables.ts';
import type { Authenticator, Client } from '../../otp/state.ts';
import { MAX_AUTHENTICATORS } from '../clients/secrets.ts';
import type { CheckedRow } from './check-row.ts';

export type Verdict =
  | { outcome: 'imported' | 'unchanged'; warning?: string; replaces?: Authenticator }
  | { outcome: 'rejected'; reason: string };

/** With every digest that its secret is known by, unless it comes from an earlier call of a dry run. */
export interface KnownHolding extends Holding {
  digests?: string[];
  /** The stored authenticator, if it has never accepted a code and no earlier row has matched it. */
  unused?: Authenticator;
}

export interface JudgedRow extends CheckedRow {
  holding: KnownHolding;
  verdict: Verdict;
  /** About its recovery codes. */
  warnings: string[];
}

export const digestsOf = ({ digest, digests }: KnownHolding): string[] => digests ?? [digest];

export const isSameHolding = (a: KnownHolding, b: KnownHolding): boolean =>
  digestsOf(a).some((digest) => digestsOf(b).includes(digest));

/** What is known of a row's client. */
export interface Standing {
  client: Client | undefined;
  /** Its authenticators, with those of the rows before this one. */
  held: KnownHolding[];
  /** Whether this clientId has had this row's secret, and lost it. */
  importedBefore: boolean;
  replaceUnused: boolean;
}

/** Only a client that imports made, and that has never lost a secret, takes more from a file. */
export function whyClosed({ source, reusableCodes, generation }: Client): string | undefined {
  if (reusableCodes) return 'The client exists and has reusable codes, so it takes no other authenticator.';
  if (source === 'CONFIG')
    return "The client exists with another secret, which the server's configuration sets.";
  if (source !== 'IMPORT')
    return 'The client was registered here with another secret. Use addAuthenticator to add one.';
  if (generation > 0)
    return 'A secret of this client has been rotated or removed, so no file adds one to it.';
  return undefined;
}

const OTHER_PARAMETERS =
  'The client has this secret with another type, algorithm, digits or period. If it has never been used, replaceUnused (--replace-unused) corrects that.';

function judgeRepeat(row: Holding, same: KnownHolding[], { client, replaceUnused }: Standing): Verdict {
  const twin = same.find(({ parameters }) => parameters === row.parameters);
  if (twin && row.counter <= twin.counter) return { outcome: 'unchanged' };
  const replaces = (twin ?? same[0])?.unused;
  if (replaceUnused && replaces && client && !whyClosed(client)) {
    return {
      outcome: 'imported',
      replaces,
      warning: "The row's parameters replace those of the unused secret.",
    };
  }
  if (twin) {
    return {
      outcome: 'unchanged',
      warning: "The row's counter is ahead of the stored one: resynchronise the token.",
    };
  }
  return { outcome: 'rejected', reason: OTHER_PARAMETERS };
}

export function judgeRow(row: KnownHolding, standing: Standing): Verdict {
  const { client, held, importedBefore } = standing;
  const same = held.filter((other) => isSameHolding(other, row));
  if (same.length > 0) return judgeRepeat(row, same, standing);
  const closed = client && whyClosed(client);
  if (closed) return { outcome: 'rejected', reason: closed };
  if (importedBefore) {
    return {
      outcome: 'rejected',
      reason:
        'This client has had this secret, and it has been removed. restoreRemoved (--restore-removed) brings it back. If its client was renamed, give the row the new clientId instead.',
    };
  }
  if (held.length >= MAX_AUTHENTICATORS) {
    return { outcome: 'rejected', reason: `A client can have at most ${MAX_AUTHENTICATORS} authenticators.` };
  }
  if (!client?.lastValidatedAt) return { outcome: 'imported' };
  return {
    outcome: 'imported',
    warning: 'The client is in use, and gets this authenticator beside its others.',
  };
}
