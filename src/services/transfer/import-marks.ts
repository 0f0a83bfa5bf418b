// What imports remember of a client, as keyed digests: whose it is, and that a file has suspended or locked it.
import type { Client } from '../../rules/state.ts';
import type { Core } from '../core/core.ts';
import { digest } from '../core/keyring.ts';
import type { CheckedRow } from './check-row.ts';

/** The next file may say `Staff ID` for `Employee No`, or `mail` for `email_address`. */
const MAIL = /.*(mail|correo|courriel).*/;
const STAFF_NUMBER = /^(staff|emp(loyee)?|personn?[ae]l)(id|no|nr|num(ber|mer)?)?$/;

/** Each column has a mark for having a value, and one for the value. A client that is yet to come has none. */
export function marksOf(
  { keyring }: Core,
  client: Client | undefined,
  { person, suspension, isLocked }: Pick<CheckedRow, 'person' | 'suspension' | 'isLocked'>,
) {
  const markOf = (...parts: string[]): string =>
    digest(keyring, 'import mark', client?.id ?? '', ...parts).slice(0, 22);
  const columns = [...((client && person) ?? [])].flatMap(([name, value]) => {
    const bare = name.toLowerCase().replace(/[\s_.-]/g, '');
    const key = bare.replace(MAIL, 'mail').replace(STAFF_NUMBER, 'staff');
    if (value.includes('\uFFFD')) return [];
    return { name, any: markOf('column', key), this: markOf('cell', key, value) };
  });
  const lock = client && isLocked ? [markOf('locked')] : [];
  const block = client && suspension ? [markOf('suspended', suspension)] : [];
  const all = [...columns.flatMap((column) => [column.any, column.this]), ...lock, ...block];
  return { columns, lock, block, all };
}

/** The column by which a row's user is not the one that the client was imported for. */
export function otherPersonBy(
  { columns }: ReturnType<typeof marksOf>,
  known: Set<string>,
): string | undefined {
  return columns.find((column) => known.has(column.any) && !known.has(column.this))?.name;
}
