// What imports remember of a client, as keyed digests: whose it is, and that a file has locked it.
import type { Client } from '../../rules/state.ts';
import type { Core } from '../core/core.ts';
import { digest } from '../core/keyring.ts';
import type { CheckedRow } from './check-row.ts';

/** The next file may say `Staff ID` for `Employee No`, or `mail` for `email_address`. */
const MAIL = /.*(mail|correo|courriel).*/;
const STAFF_NUMBER = /^(staff|emp(loyee)?|personn?[ae]l)(id|no|nr|num(ber|mer)?)?$/;

/** Each column has a mark for having a value, and one for the value. A client that is yet to come has none. */
export function marksOf({ keyring }: Core, client: Client | undefined, { person, locked }: CheckedRow) {
  const markOf = (...parts: string[]): string =>
    digest(keyring, 'import mark', client?.id ?? '', ...parts).slice(0, 22);
  const columns = [...((client && person) ?? [])].flatMap(([name, value]) => {
    const bare = name.toLowerCase().replace(/[\s_.-]/g, '');
    const key = bare.replace(MAIL, 'mail').replace(STAFF_NUMBER, 'staff');
    if (value.includes('\uFFFD')) return [];
    return { name, any: markOf('column', key), this: markOf('cell', key, value) };
  });
  const lock = client && locked ? [markOf('locked')] : [];
  return { columns, lock, all: [...columns.flatMap((column) => [column.any, column.this]), ...lock] };
}
