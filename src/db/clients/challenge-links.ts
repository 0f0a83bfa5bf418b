// All that a page needs before it takes a lock, in one round trip.
import { type RawBuilder, sql } from 'kysely';
import { type KeyWithAccount, selectKeysWithAccounts, toKeyWithAccount } from '../accounts/api-keys.ts';
import { type AccountBranding, selectBrandings } from '../accounts/brandings.ts';
import { compiledOnce } from '../sql/compiled.ts';
import { probeEach, WANTED_ID } from '../sql/fragments.ts';
import { readTogether } from '../sql/round-trips.ts';
import type { Db } from '../tables.ts';
import type { Challenge } from './rows.ts';

export interface LinkedChallenge {
  challenge: Challenge;
  branding: AccountBranding | undefined;
  makerKey: KeyWithAccount | undefined;
}

const byLinks = (db: Db, linkDigests: string[]): RawBuilder<Challenge> =>
  probeEach(linkDigests, db.selectFrom('challenges').selectAll().where('linkDigest', '=', WANTED_ID));

const arrayOf = (column: keyof Challenge, db: Db, linkDigests: string[]): RawBuilder<unknown> =>
  sql`array(select ${sql.ref(column)} from (${byLinks(db, linkDigests)}) as linked)`;

const selectByLinks = compiledOnce((db, linkDigests: string[]) => byLinks(db, linkDigests).compile(db));

const selectTheirBrandings = compiledOnce((db, linkDigests: string[]) =>
  selectBrandings(db, sql`id = any(${arrayOf('accountId', db, linkDigests)})`),
);

const selectTheirKeys = compiledOnce((db, linkDigests: string[]) =>
  selectKeysWithAccounts(db, arrayOf('makerKeyHash', db, linkDigests)),
);

export async function findByLinks(db: Db, linkDigests: string[]): Promise<LinkedChallenge[]> {
  const [challenges, brandings, keyRows] = await readTogether(
    db,
    selectByLinks(db, linkDigests),
    selectTheirBrandings(db, linkDigests),
    selectTheirKeys(db, linkDigests),
  );
  const keys = keyRows.map(toKeyWithAccount);
  return challenges.map((challenge) => ({
    challenge,
    branding: brandings.find(({ id }) => id === challenge.accountId),
    makerKey: keys.find(({ apiKey }) => apiKey.keyHash === challenge.makerKeyHash),
  }));
}
