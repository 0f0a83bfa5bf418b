// These statements travel with the commit, so nobody reads their result in time to stop it. They stop it
// themselves in the one way that plain SQL can: by dividing by zero.
import { sql } from 'kysely';
import { compiledOnce } from '../sql/compiled.ts';
import { writeLater } from '../sql/round-trips.ts';
import type { Tx } from '../tables.ts';
import { type Member, ROLES } from './rows.ts';

const DIVISION_BY_ZERO = '22012';

const keysGuard = compiledOnce((db, keyHashes: string[], count: number) =>
  sql`
    select 1 / (count(*) = ${count})::integer from api_keys
    where key_hash = any(${keyHashes}) and revoked_at is null`.compile(db),
);

const loginsGuard = compiledOnce((db, accountId: string, epochs: number[], sessionIds: string[]) =>
  sql`
    select 1 / count(*) from accounts
    where id = ${accountId} and token_epoch = all(${epochs}) and not exists (
      select from ended_sessions where account_id = ${accountId} and id = any(${sessionIds})
    )`.compile(db),
);

const memberGuard = compiledOnce(
  (db, id: string, passwordEpoch: number, loginEpoch: number, loginId: string | null, roles: string[]) =>
    sql`
      select 1 / count(*) from members
      where id = ${id} and password_epoch = ${passwordEpoch} and role = any(${roles})
        and (login_epoch = ${loginEpoch} or spared_login = ${loginId})`.compile(db),
);

/** Fails the transaction unless each of the keys is there and not revoked. */
export async function guardKeys(tx: Tx, keyHashes: Set<string>): Promise<void> {
  if (keyHashes.size > 0) await writeLater(tx, keysGuard(tx, [...keyHashes], keyHashes.size));
}

/** Fails the transaction if the account has left one of the epochs, or one of the sessions has ended. */
export async function guardLogins(
  tx: Tx,
  accountId: string,
  epochs: Set<number>,
  sessionIds: Set<string>,
): Promise<void> {
  if (epochs.size + sessionIds.size === 0) return;
  await writeLater(tx, loginsGuard(tx, accountId, [...epochs], [...sessionIds]));
}

/** Fails the transaction unless the member is there, with the same password, this login and no lower role. */
export function guardMember(tx: Tx, member: Member, loginId: string | null): Promise<void> {
  const { id, passwordEpoch, loginEpoch, role } = member;
  return writeLater(
    tx,
    memberGuard(tx, id, passwordEpoch, loginEpoch, loginId, ROLES.slice(ROLES.indexOf(role))),
  );
}

export function isGuardFailure(error: unknown): boolean {
  return error instanceof Error && 'code' in error && error.code === DIVISION_BY_ZERO;
}
