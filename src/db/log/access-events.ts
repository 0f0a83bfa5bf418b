import { type RawBuilder, type SelectQueryBuilder, sql } from 'kysely';
import type { Outcome } from '../../rules/state.ts';
import { compiledOnce } from '../sql/compiled.ts';
import { isAnyOf, type KeyRange, probeEach, unseenLimit, WANTED_ID } from '../sql/fragments.ts';
import { numberedGivenRows, packRows } from '../sql/given-rows.ts';
import { writeLater } from '../sql/round-trips.ts';
import type { Db, Tables, Tx } from '../tables.ts';
import type { EventType } from './event-types.ts';
import type { AccessEvent } from './rows.ts';

export type NewEvent = Pick<AccessEvent, 'type' | 'occurredAt'> &
  Partial<Omit<AccessEvent, 'accountId' | 'seq'>>;

/** How renames widen and narrow a filter's clientId. Clients are named by their internal ids. */
export interface Renames {
  /** Those who came to the id. Their events under `formerIds` match too. */
  arrived: string[];
  formerIds: string[];
  /** Those who left it. Their events up to `asOfSeq` do not match. */
  departed: string[];
  asOfSeq: number;
}

export interface EventFilter {
  types?: EventType[];
  outcomes?: Outcome[];
  /** The ways in which one address is written, in lower case. */
  addresses?: string[];
  /** After `lowerAscii`. */
  memberEmail?: string;
  apiKeyId?: string;
  clientId?: string;
  renames?: Renames;
  since?: Date;
  until?: Date;
}

/** As `lower` does it under the collation C, which is the same in every database. */
export const lowerAscii = (text: string): string => text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

const COLUMNS = {
  occurredAt: 'timestamptz',
  type: 'text',
  outcome: 'text',
  clientId: 'text',
  clientUuid: 'uuid',
  authenticatorId: 'uuid',
  apiKeyId: 'uuid',
  memberEmail: 'text',
  ipAddress: 'text',
  userAgent: 'text',
  detail: 'text',
  reason: 'text',
  method: 'text',
  partOf: 'text',
};

// The outer join makes a missing counter an error, where an inner one would log nothing and commit.
const insertNumbered = compiledOnce((db, accountId: string, count: number, packed: string) =>
  sql`
    with counter as (
      update event_counters set last_seq = last_seq + ${count} where account_id = ${accountId}
      returning account_id, last_seq - ${count} as previous
    ), stored as (
      insert into access_events (account_id, seq, occurred_at, type, outcome, client_id, client_uuid,
        authenticator_id, api_key_id, member_email, ip_address, user_agent, detail, reason, method, part_of)
      select account_id, previous + position, "occurredAt", type, outcome, "clientId", "clientUuid",
        "authenticatorId", "apiKeyId", "memberEmail", "ipAddress", "userAgent", detail, reason, method, "partOf"
      from ${numberedGivenRows(packed, COLUMNS)} left join counter on true
      returning account_id, seq, occurred_at, type, outcome, client_id
    ), minutes as (
      select account_id, date_bin('1 minute', occurred_at, 'epoch') as minute, type, outcome,
        count(*), count(*) - count(client_id) as without_client, min(seq) as first_seq, max(seq) as last_seq
      from stored group by 1, 2, 3, 4
    )
    insert into event_tallies (account_id, span, starts_at, type, outcome, count, count_without_client, first_seq, last_seq)
    select account_id, span, date_trunc(span, minute, 'UTC'), type, coalesce(outcome, ''),
      sum(count), sum(without_client), min(first_seq), max(last_seq)
    from minutes, (values ('minute'), ('hour')) as spans(span)
    group by 1, 2, 3, 4, 5
    on conflict (account_id, span, starts_at, type, outcome)
    do update set count = event_tallies.count + excluded.count, last_seq = excluded.last_seq,
      count_without_client = event_tallies.count_without_client + excluded.count_without_client`.compile(db),
);

/**
 * Numbers the events, stores and tallies them. Call it last in a transaction: the counter's row stays
 * locked until the commit, which makes number order commit order and leaves no gaps. A sequence would let a
 * reader pass a number that commits late, and transaction ids do not survive a dump and restore.
 */
export async function appendEvents(tx: Tx, accountId: string, events: NewEvent[]): Promise<void> {
  await writeLater(tx, insertNumbered(tx, accountId, events.length, packRows(events, COLUMNS)));
}

type EventQuery = SelectQueryBuilder<Tables, 'accessEvents', object>;

function isAboutUser(clientId: string, { arrived, departed, asOfSeq }: Renames): RawBuilder<boolean> {
  return sql<boolean>`case when client_id = ${clientId}
    then (${isAnyOf('clientUuid', departed)} and seq <= ${asOfSeq}) is not true
    else ${isAnyOf('clientUuid', arrived)} end`;
}

const clientIdsOf = (clientId: string, renames?: Renames): string[] => [
  clientId,
  ...(renames?.formerIds ?? []),
];

/** All of the filter but the clientIds to look under, which the caller adds. */
function matching(db: Db, accountId: string, filter: EventFilter): EventQuery {
  const { types, outcomes, addresses, memberEmail, apiKeyId, clientId, renames, since, until } = filter;
  let query: EventQuery = db.selectFrom('accessEvents').where('accountId', '=', accountId);
  if (types) query = query.where(isAnyOf('type', types));
  if (memberEmail)
    query = query.where(
      sql<boolean>`member_email is not null and lower(member_email collate "C") = ${memberEmail}`,
    );
  // Keys and addresses have no index, because it would slow every validation down.
  if (apiKeyId) query = query.where('apiKeyId', '=', apiKeyId);
  if (addresses) query = query.where(sql<boolean>`lower(ip_address collate "C") = any(${addresses})`);
  if (clientId !== undefined && renames) query = query.where(isAboutUser(clientId, renames));
  // The tallies narrow a time to a range of numbers, which spares the log an index on time.
  const hours = sql`event_tallies where account_id = ${accountId} and span = 'hour'`;
  if (outcomes) {
    const tallied = sql`${hours} and event_tallies.outcome = any(${outcomes})`;
    query = query
      .where(isAnyOf('outcome', outcomes))
      .where('seq', '>=', sql<number>`(select min(first_seq) from ${tallied})`)
      .where('seq', '<=', sql<number>`(select max(last_seq) from ${tallied})`);
  }
  if (since) {
    const first = sql<number>`(
      select min(first_seq) from ${hours} and starts_at > ${since}::timestamptz - interval '1 hour')`;
    query = query.where('occurredAt', '>=', since).where('seq', '>=', first);
  }
  if (until) {
    const last = sql<number>`(select max(last_seq) from ${hours} and starts_at < ${until})`;
    query = query.where('occurredAt', '<', until).where('seq', '<=', last);
  }
  return query;
}

/** Whether it picks events by more than their type and time. */
export function isBeyondTypes({
  outcomes,
  addresses,
  memberEmail,
  apiKeyId,
  clientId,
}: EventFilter): boolean {
  return (outcomes ?? addresses ?? memberEmail ?? apiKeyId ?? clientId) !== undefined;
}

export async function listEvents(
  db: Db,
  accountId: string,
  filter: EventFilter,
  { above, below, order, limit, offset = 0 }: KeyRange<number> & { offset?: number },
): Promise<AccessEvent[]> {
  let query = matching(db, accountId, filter);
  if (above !== undefined) query = query.where('seq', '>', above);
  if (below !== undefined) query = query.where('seq', '<', below);
  const { types, clientId, renames } = filter;
  const isNarrowed = types || isBeyondTypes(filter);
  const sorted = query.selectAll().orderBy('seq', order);
  if (clientId !== undefined && renames) {
    // A page from the index for each id, so that a long history is never sorted whole.
    const page = sorted.where('clientId', '=', WANTED_ID).limit(offset + limit);
    const pages = probeEach(clientIdsOf(clientId, renames), page);
    const merged = sql<AccessEvent>`${pages} order by seq ${sql.raw(order)} offset ${offset} limit ${limit}`;
    return (await merged.execute(db)).rows;
  }
  const page = sorted.offset(offset).limit(isNarrowed ? limit : unseenLimit(limit));
  return (clientId === undefined ? page : page.where('clientId', '=', clientId)).execute();
}

/** Walks all that match. */
export async function countEvents(db: Db, accountId: string, filter: EventFilter): Promise<number> {
  const { clientId, renames } = filter;
  let query = matching(db, accountId, filter);
  if (clientId !== undefined) query = query.where(isAnyOf('clientId', clientIdsOf(clientId, renames)));
  return (await query.select(sql<number>`count(*)`.as('total')).executeTakeFirstOrThrow()).total;
}
