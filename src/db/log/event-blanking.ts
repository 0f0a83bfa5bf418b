// The only statements that change an event. None takes the log's counter, so validations never wait for them.
import { type RawBuilder, sql } from 'kysely';
import { writeLater } from '../sql/round-trips.ts';
import type { Tx } from '../tables.ts';
import type { AccessEvent } from './rows.ts';

export type Mention = Pick<AccessEvent, 'seq' | 'type' | 'outcome' | 'clientUuid' | 'detail'>;

/** At most `limit` of an account's events, with numbers strictly between the bounds. */
export interface Walk {
  accountId: string;
  above: number;
  below: number;
  order: 'asc' | 'desc';
  limit: number;
}

/**
 * Statistics say little about a user who fills the log, and less while that user is being erased. So the
 * statement is written such that only the index on `column` has its order, and sorting is ruled out.
 */
async function walkIndex(
  tx: Tx,
  { column, value, covers }: { column: string; value: string; covers: RawBuilder<unknown> },
  { accountId, above, below, order, limit }: Walk,
): Promise<Mention[]> {
  const key = sql`(${sql.ref(column)}, seq)`;
  await writeLater(tx, sql`select set_config('enable_sort', 'off', true)`.compile(tx));
  const { rows } = await sql<Mention>`
    select seq, type, outcome, client_uuid, detail from access_events
    where account_id = ${accountId} and ${covers}
      and ${key} > (${value}, ${above}) and ${key} < (${value}, ${below})
    order by ${sql.ref(column)} ${sql.raw(order)}, seq ${sql.raw(order)} limit ${limit}`.execute(tx);
  await writeLater(tx, sql`select set_config('enable_sort', 'on', true)`.compile(tx));
  return rows;
}

export function walkEventsUnder(tx: Tx, clientId: string, walk: Walk): Promise<Mention[]> {
  return walkIndex(tx, { column: 'clientId', value: clientId, covers: sql`client_id is not null` }, walk);
}

/** Whether an event under the id belongs to a client, other than those of `strangerUuids`. */
export async function hasClientEventsUnder(
  tx: Tx,
  clientId: string,
  range: Pick<Walk, 'accountId' | 'above'>,
  strangerUuids: string[],
): Promise<boolean> {
  const covers = sql`client_id is not null and client_uuid is not null
    and client_uuid <> all(${strangerUuids}::uuid[])`;
  const latest = { ...range, below: Number.MAX_SAFE_INTEGER, order: 'desc', limit: 1 } as const;
  return (await walkIndex(tx, { column: 'clientId', value: clientId, covers }, latest)).length > 0;
}

export function walkExports(tx: Tx, walk: Walk): Promise<Mention[]> {
  const covers = sql`type <> 'CODE_ACCEPTED'`;
  return walkIndex(tx, { column: 'type', value: 'SECRETS_EXPORTED', covers }, walk);
}

/** Leaves what happened, when, and which key or member did it. Returns how many events it changed. */
export async function blankEvents(tx: Tx, accountId: string, seqs: number[]): Promise<number> {
  if (seqs.length === 0) return 0;
  // Each is looked up alone: given `= any`, a plan without statistics reads the account's whole log.
  const { numAffectedRows } = await sql`
    update access_events set
      client_id = null, client_uuid = null, authenticator_id = null,
      ip_address = null, user_agent = null, detail = null, reason = null
    where ctid = any(array(
      select found.ctid from unnest(${seqs.map(String)}::bigint[]) as wanted(seq), lateral (
        select ctid from access_events where account_id = ${accountId} and seq = wanted.seq offset 0
      ) as found
    ))`.execute(tx);
  return Number(numAffectedRows);
}

export async function replaceDetail(tx: Tx, accountId: string, seq: number, detail: string): Promise<void> {
  await tx
    .updateTable('accessEvents')
    .set({ detail })
    .where('accountId', '=', accountId)
    .where('seq', '=', seq)
    .execute();
}
