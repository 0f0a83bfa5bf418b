// The cluster, the database, the role and PGOPTIONS can each set these, so none is taken on trust.
import pg from 'pg';
import { WRITER_MARK } from '../setup/writer.ts';

/** The settings that change what a statement means, or how a value is written. */
const PINNED = {
  array_nulls: 'on',
  bytea_output: 'hex',
  client_encoding: 'UTF8',
  client_min_messages: 'warning',
  datestyle: 'ISO, MDY',
  default_transaction_isolation: 'read committed',
  exit_on_error: 'off',
  extra_float_digits: '1',
  gin_fuzzy_search_limit: '0',
  idle_session_timeout: '0',
  intervalstyle: 'postgres',
  lock_timeout: '0',
  quote_all_identifiers: 'off',
  standard_conforming_strings: 'on',
  timezone: 'UTC',
  transform_null_equals: 'off',
};

const setting = (name: string): string => `current_setting('${name}', true)`;
const set = (name: string, value: string, local: boolean): string =>
  `set_config('${name}', '${value}', ${local})`;

/** Checked in every transaction, so that a stronger setting is left alone, whenever it comes. */
const DURABLE = `case when ${setting('synchronous_commit')} = 'off' then ${set('synchronous_commit', 'on', true)} end`;

/** In milliseconds; 0 is no limit. */
export interface TimeLimits {
  statement: number;
  idleInTransaction: number;
}

export interface Pins {
  /** Once, on a direct connection. */
  session: string;
  /** After each `begin` on a direct connection. */
  directTransaction: string;
  /** After each `begin` behind a pooler, which keeps no session. */
  pooledTransaction: string;
}

/** Without a `schema`, the search path stays as it is. */
export function pinsOf(limits: TimeLimits, schema?: string): Pins {
  const pin = (local: boolean): string => {
    const scope = local ? 'set local' : 'set';
    const values = {
      ...PINNED,
      ...WRITER_MARK,
      idle_in_transaction_session_timeout: String(limits.idleInTransaction),
    };
    const calls = [
      // PostgreSQL 17 added it.
      `case when ${setting('transaction_timeout')} <> '0' then ${set('transaction_timeout', '0', local)} end`,
      // It turns foreign keys off. A role that may not change it gets an error that names it.
      `case when ${setting('session_replication_role')} = 'replica' then ${set('session_replication_role', 'origin', local)} end`,
      ...Object.entries(values).map(([name, value]) => set(name, value, local)),
    ];
    return [
      `${scope} statement_timeout = ${limits.statement}`,
      ...(schema === undefined ? [] : [`${scope} search_path = ${pg.escapeIdentifier(schema)}, pg_temp`]),
      `select ${calls.join(', ')}`,
    ].join('; ');
  };
  return {
    session: pin(false),
    directTransaction: `select ${DURABLE}`,
    pooledTransaction: `${pin(true)}, ${DURABLE}`,
  };
}
