import { type SelectQueryBuilder, sql } from 'kysely';
import type { Client, ClientState } from '../../rules/state.ts';
import { compiledOnce } from '../sql/compiled.ts';
import { isAnyOf, type KeyRange, probeEach, unseenLimit, WANTED_ID } from '../sql/fragments.ts';
import { insertRows } from '../sql/given-rows.ts';
import { readTogether } from '../sql/round-trips.ts';
import { rowUpdater } from '../sql/row-writers.ts';
import type { Db, Tables, Tx } from '../tables.ts';

export type ClientStatus = 'PENDING' | 'ACTIVE' | 'LOCKED';

export interface ClientFilter {
  search?: string;
  status?: ClientStatus;
  /** Throttled, here or at the gate, locked or suspended. */
  blocked?: boolean;
  suspended?: boolean;
  /** Expired clients are as good as gone. */
  now: Date;
}

const STATE_COLUMNS: Record<keyof ClientState, string> = {
  failureCount: 'integer',
  throttledUntil: 'timestamptz',
  lockedAt: 'timestamptz',
  lastAttempt: 'jsonb',
  confirmedAt: 'timestamptz',
  lastValidatedAt: 'timestamptz',
};

const COLUMNS: Record<keyof Client, string> = {
  accountId: 'uuid',
  clientId: 'text',
  id: 'uuid',
  label: 'text',
  issuer: 'text',
  source: 'text',
  generation: 'integer',
  suspendedAt: 'timestamptz',
  suspensionReason: 'text',
  factorChangedAt: 'timestamptz',
  passkeysAdded: 'integer',
  gateWaitUntil: 'timestamptz',
  reusableCodes: 'boolean',
  hasImportedCodes: 'boolean',
  expiresAt: 'timestamptz',
  createdAt: 'timestamptz',
  ...STATE_COLUMNS,
};

const COLUMN_NAMES = Object.keys(COLUMNS) as (keyof Client)[];

const IS_LOCKED = sql<boolean>`(locked_at is not null or suspended_at is not null)`;

const STATUS_CONDITIONS = {
  LOCKED: IS_LOCKED,
  PENDING: sql<boolean>`not ${IS_LOCKED} and confirmed_at is null`,
  ACTIVE: sql<boolean>`not ${IS_LOCKED} and confirmed_at is not null`,
};

/** Letters that Unicode does not take apart, as people type them who lack the key. */
const PLAIN_LETTERS: Record<string, string> = {
  ς: 'σ',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  ħ: 'h',
  ı: 'i',
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
};

/** Without case and accents. Folded here, not in SQL, where the result would depend on the database's locale. */
function fold(text: string): string {
  return text
    .normalize('NFKC')
    .toLowerCase()
    .normalize('NFD')
    .replace(/[\u0300-\u036f]|[ςøłđðħıßæœ]/g, (sign) => PLAIN_LETTERS[sign] ?? '')
    .normalize('NFC');
}

/** What pasting leaves around an id. Folding has made plain spaces of the others. */
const BLANKS = ' \u200B\u200E\u200F\u2060\uFEFF';

function searchText({ clientId, label }: Client): string {
  return fold(label === clientId ? clientId : `${clientId}\n${label}`);
}

type ClientQuery = SelectQueryBuilder<Tables, 'clients', object>;

function ofAccount(db: Db, accountId: string): ClientQuery {
  return db.selectFrom('clients').where('accountId', '=', accountId);
}

/** Most addresses share their domain, so asking the index for it would read an entry for every client. */
function containing(query: ClientQuery, text: string): ClientQuery {
  const telling = /^[^@]{5,}(?=@)/.exec(text)?.[0] ?? text;
  const narrowed = query.where('searchText', 'like', `%${telling.replace(/[\\%_]/g, '\\$&')}%`);
  return telling === text ? narrowed : narrowed.where(sql<boolean>`strpos(search_text, ${text}) > 0`);
}

function matching(db: Db, accountId: string, filter: ClientFilter): ClientQuery {
  const { search, status, blocked, suspended, now } = filter;
  let query = ofAccount(db, accountId)
    // The empty id is the account's own second factor, which is no client of the account.
    .where('clientId', '>', '')
    .where(sql<boolean>`(expires_at is null or expires_at > ${now} or suspended_at is not null)`);
  if (suspended !== undefined) query = query.where('suspendedAt', suspended ? 'is not' : 'is', null);
  if (status) query = query.where(STATUS_CONDITIONS[status]);
  const isBlocked = sql<boolean>`(${IS_LOCKED} or throttled_until > ${now} or gate_wait_until > ${now})`;
  if (blocked !== undefined)
    query = query.where(blocked ? isBlocked : sql<boolean>`${isBlocked} is not true`);
  return search ? containing(query, fold(search)) : query;
}

export function listClients(
  db: Db,
  accountId: string,
  filter: ClientFilter,
  { above, below, order, limit }: KeyRange<string>,
  offset = 0,
): Promise<Client[]> {
  let query = matching(db, accountId, filter);
  if (above !== undefined) query = query.where('clientId', '>', above);
  if (below !== undefined) query = query.where('clientId', '<', below);
  if (offset > 0) query = query.offset(offset);
  const isNarrowed = filter.search || filter.status || filter.blocked || filter.suspended;
  const page = query.select(COLUMN_NAMES).orderBy('clientId', order);
  return page.limit(isNarrowed ? limit : unseenLimit(limit)).execute();
}

export async function countClients(db: Db, accountId: string, filter: ClientFilter): Promise<number> {
  const query = matching(db, accountId, filter).select(sql<number>`count(*)`.as('count'));
  return (await query.executeTakeFirstOrThrow()).count;
}

/** Whether a client has this id, if letter case, accents and the blanks around its own are left aside. */
export async function hasClientSpelledLike(db: Db, accountId: string, clientId: string): Promise<boolean> {
  const folded = fold(clientId);
  const query = containing(ofAccount(db, accountId).where('clientId', '>', ''), folded)
    .where(sql<boolean>`btrim(split_part(search_text, chr(10), 1), ${BLANKS}) = ${folded}`)
    .select('id');
  return (await query.limit(1).execute()).length > 0;
}

export function findClients(db: Db, accountId: string, clientIds: readonly string[]): Promise<Client[]> {
  return ofAccount(db, accountId).select(COLUMN_NAMES).where(isAnyOf('clientId', clientIds)).execute();
}

export function findClientsById(db: Db, accountId: string, ids: readonly string[]): Promise<Client[]> {
  return ofAccount(db, accountId).select(COLUMN_NAMES).where(isAnyOf('id', ids)).execute();
}

export const selectForUpdate = compiledOnce((db, accountId: string, clientIds: string[]) => {
  const probe = ofAccount(db, accountId).select(COLUMN_NAMES).where('clientId', '=', WANTED_ID).forUpdate();
  return probeEach<Client>(clientIds, probe).compile(db);
});

/**
 * The lock on a client's row also guards its authenticators and recovery codes. Rows are always
 * taken in key order, so two transactions cannot wait for each other.
 */
export async function lockClients(tx: Tx, accountId: string, clientIds: string[]): Promise<Client[]> {
  return (await tx.executeQuery(selectForUpdate(tx, accountId, clientIds))).rows;
}

/** An id that no client has has no row to lock. These locks come before those on rows, and in one order. */
export const selectIdLocks = compiledOnce((db, accountId: string, clientIds: string[]) =>
  sql`
    select count(pg_advisory_xact_lock(key)) from (
      select hashtextextended(${accountId}::text || id, 0) as key
      from unnest((select ${clientIds}::text[])) as given(id) order by 1 offset 0
    ) as keys`.compile(db),
);

export async function lockClientIds(tx: Tx, accountId: string, clientIds: string[]): Promise<void> {
  await readTogether(tx, selectIdLocks(tx, accountId, clientIds));
}

/** Returns the clientIds that went in; the others were taken. */
export async function insertClients(tx: Tx, clients: Client[]): Promise<Set<string>> {
  const rows = clients.map((client) => ({ searchText: searchText(client), ...client }));
  const inserted = await sql<{ clientId: string }>`
    ${insertRows('clients', rows, { ...COLUMNS, searchText: 'text' })}
    order by given."clientId" collate "C"
    on conflict do nothing returning client_id`.execute(tx);
  return new Set(inserted.rows.map((row) => row.clientId));
}

export async function saveClient(tx: Tx, client: Client): Promise<void> {
  const { accountId, clientId, ...changeable } = client;
  await tx
    .updateTable('clients')
    .set({ ...changeable, searchText: searchText(client) })
    .where('accountId', '=', accountId)
    .where('clientId', '=', clientId)
    .execute();
}

export async function markImportedCodes(tx: Tx, accountId: string, clientIds: string[]): Promise<void> {
  await tx
    .updateTable('clients')
    .set({ hasImportedCodes: true })
    .where('accountId', '=', accountId)
    .where(isAnyOf('clientId', clientIds))
    .execute();
}

const UNIQUE_VIOLATION = '23505';

/** Gives the row at `from` the client's id and label. False if that id is taken, which fails the transaction. */
export async function moveClient(tx: Tx, from: string, client: Client): Promise<boolean> {
  const { accountId, clientId, label } = client;
  try {
    await tx
      .updateTable('clients')
      .set({ clientId, label, searchText: searchText(client) })
      .where('accountId', '=', accountId)
      .where('clientId', '=', from)
      .execute();
    return true;
  } catch (error) {
    if ((error as { code?: string }).code === UNIQUE_VIOLATION) return false;
    throw error;
  }
}

export const saveClientStates = rowUpdater<Client>(
  'clients',
  { accountId: 'uuid', clientId: 'text' },
  STATE_COLUMNS,
);

/** Copies the wait of the throttle `subject`, unless the client has been replaced or has lost a secret since. */
export async function copyGateWait(db: Db, client: Client, subject: string): Promise<void> {
  const wait = sql<Date | null>`(select throttled_until from throttles where subject = ${subject})`;
  await db
    .updateTable('clients')
    .set({ gateWaitUntil: wait })
    .where('accountId', '=', client.accountId)
    .where('clientId', '=', client.clientId)
    .where('id', '=', client.id)
    .where('generation', '=', client.generation)
    .where('gateWaitUntil', 'is distinct from', wait)
    .execute();
}

/** Returns the ids that had a client. */
export async function deleteClients(tx: Tx, accountId: string, clientIds: string[]): Promise<string[]> {
  const deleted = await tx
    .deleteFrom('clients')
    .where('accountId', '=', accountId)
    .where(isAnyOf('clientId', clientIds))
    .returning('clientId')
    .execute();
  return deleted.map(({ clientId }) => clientId);
}

export function findExpiredClients(
  db: Db,
  now: Date,
  limit: number,
): Promise<Pick<Client, 'accountId' | 'clientId'>[]> {
  return db
    .selectFrom('clients')
    .select(['accountId', 'clientId'])
    .where('expiresAt', '<=', now)
    .where('suspendedAt', 'is', null)
    .limit(limit)
    .execute();
}

/** The clients that came from a configuration file, in every account. */
export function findConfiguredClients(db: Db): Promise<{ accountId: string; clientId: string }[]> {
  return db.selectFrom('clients').select(['accountId', 'clientId']).where('source', '=', 'CONFIG').execute();
}
