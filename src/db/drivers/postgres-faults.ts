import pg from 'pg';
import { asError, hasCode, type ServiceError, unavailable } from '../../errors.ts';
import { UnreadableValue } from './values.ts';

/**
 * SQLSTATEs of lost connections, shutdowns, time-outs, deadlocks, exhausted and read-only servers, and of
 * statements that were prepared before a newer server's migration.
 */
const PASSING_FAULT = /^(08|40|53|57|58|55P03|25P0[34]|25006|0A000)/;

export const DISK_FULL = "The database's disk is full.";

const REASONS: Record<string, string> = {
  '25006': 'The database is read-only: it is a standby, or default_transaction_read_only is on.',
  '53100': DISK_FULL,
  '53300': 'The database takes no more connections.',
  '57014': 'The database took too long.',
  '57T01': 'A newer Tickgate has upgraded the database, so this server must be upgraded too.',
  '57T03': 'The keys were replaced, so this server must be restarted.',
};

/** Of an error that PostgreSQL or PGlite sent. */
const stateOf = (error: unknown): string => ('severity' in Object(error) ? Object(error).code : '');

export const isPassingFault = (error: unknown): boolean => PASSING_FAULT.test(stateOf(error));

/** Whether the fault lies with one statement, and the connection is as good as before. */
export function isRefusal(error: unknown): error is Error & { code?: string } {
  if (error instanceof UnreadableValue) return true;
  return error instanceof pg.DatabaseError && !isPassingFault(error);
}

export function describeCause(thrown: unknown): string {
  const { message, code, name }: NodeJS.ErrnoException = asError(thrown);
  return (message || code || name).replace(/\.$/, '');
}

/** For the API's callers. The cause goes to the server's log. */
export function outageForCallers(cause: unknown): ServiceError {
  if (hasCode(cause, 'UNAVAILABLE')) return cause;
  return unavailable(REASONS[stateOf(cause)] ?? 'The database is not answering.', cause);
}

/** For the operator's commands, which have no log to look in. */
export function outageForOperator(cause: unknown): ServiceError {
  if (hasCode(cause, 'UNAVAILABLE')) return cause;
  return unavailable(`The database failed: ${describeCause(cause)}.`, cause);
}
