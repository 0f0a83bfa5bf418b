// What the checker is given, read from the database when the load has stopped.
import type { Deployment, Query } from './deployment.ts';
import type { History, LoggedEvent } from './history.ts';

const LOG_PAGE = 50_000;

/** A long run keeps millions of these, so they hold no more than the checker reads. */
export function slim(seq: number, { type, outcome, clientId, apiKeyId, userAgent, occurredAt }): LoggedEvent {
  return { seq, type, outcome, clientId, apiKeyId, userAgent, occurredAt: new Date(occurredAt).getTime() };
}

export async function readLog(query: Query) {
  const log: LoggedEvent[] = [];
  for (;;) {
    const page =
      await query(`select seq::int, type, outcome, client_id as "clientId", api_key_id as "apiKeyId",
      user_agent as "userAgent", occurred_at as "occurredAt" from access_events
      where seq > ${log.at(-1)?.seq ?? 0} order by access_events.seq limit ${LOG_PAGE}`);
    for (const row of page) log.push(slim(row.seq, row));
    if (page.length < LOG_PAGE) return log;
  }
}

/** Every row of every table. Of the log, which is long, each value once, but for numbers, times and our ids. */
async function readDump({ query }: Deployment) {
  const [{ rows }] = await query(`select string_agg(query_to_xml(format(
    'select to_json(t)::text from %I.%I t', schemaname, tablename), true, false, '')::text, '') as rows
    from pg_tables where schemaname not in ('pg_catalog', 'information_schema') and tablename <> 'access_events'`);
  const values = await query(`select distinct value from access_events t, json_each_text(to_json(t))
    where key not in ('seq', 'occurred_at') and (key <> 'user_agent' or value !~ '^(attempt|change|redemption)-[0-9]+$')`);
  return [rows, ...values.map(({ value }) => value)].join('\n');
}

function secretsOf({ apiKey, password, masterKey }: Deployment, users, { operator, hosted }) {
  const typed = (name, text) => ({ name, text, bytes: Buffer.from(text) });
  const shared = (name, secret) => ({ name, text: secret.base32, bytes: Buffer.from(secret.bytes) });
  return [
    typed('the API key', apiKey),
    typed('the password', password),
    { name: 'the master key', text: masterKey, bytes: Buffer.from(masterKey, 'base64') },
    ...operator.keys.map(({ id, text }) => typed(`the key ${id}`, text)),
    ...operator.passes.map((pass) => typed('a recovery pass', pass)),
    ...hosted.secrets.map((text) => typed("a challenge's id, link or proof", text)),
    ...operator.secrets.map((secret) => shared('a rotated secret', secret)),
    ...users.flatMap(({ clientId, firstSecret, recoveryCodes }) => [
      shared(`the secret of ${clientId}`, firstSecret),
      ...recoveryCodes.map((code) => typed(`a recovery code of ${clientId}`, code)),
    ]),
  ];
}

export async function readEvidence(
  deployment: Deployment,
  users,
  { attempts, operator, hosted },
): Promise<Omit<History, 'policy' | 'received'>> {
  const { servers, query } = deployment;
  // What a server gave up on may still be on its way to a commit.
  await query('begin; lock table clients, event_counters; commit');
  const log = await readLog(query);
  const clients = await query('select client_id, failure_count from clients');
  return {
    clockSpreadMs: Math.max(...servers.map(({ skewMs }) => skewMs)),
    attempts,
    redemptions: hosted.redemptions,
    changes: operator.changes,
    log,
    failureCounts: Object.fromEntries(clients.map((row) => [row.client_id, row.failure_count])),
    dump: await readDump(deployment),
    secrets: secretsOf(deployment, users, { operator, hosted }),
  };
}
