/**
 * One version writes: triggers refuse a connection whose number is below the database's. A release that older
 * servers must not run beside raises it here and, by a migration, in `tickgate_refuse_older_writer`.
 */
export const WRITER_MARK = { 'tickgate.writer': '3' };
