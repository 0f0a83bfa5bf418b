// One id may stand for two people, and one person may have two devices. The other columns tell which it is.
import { DATE } from './flags.ts';
import type { FileRow, Row } from './reader.ts';

/** Under this key, the command passes on what it has found in a file's own columns. */
export const PERSON_KEY = 'personMarks';

/** Bounds what is gathered for one user. */
const MAX_CODES = 100;

const SURELY_PERSON =
  /birth|geburt|\bdob\b|owner|holder|(first|last|full|given|family|sur|real|vor|nach) ?name|pr[ée]nom|apellido|cognome/;
const PERSON =
  /employee|staff|person|mitarbeiter|matri[ck]|student|member|customer|badge|realm|tenant|mandant|domain|organi[sz]|compan|d[eé]part[ae]?ment|abteilung|firma|empresa|standort|division|(user|display) ?name|\b(e?mail|upn|user|login|account|org|dept|team|office|site|branch|city|country|client|dn|sub|ssn|resolver|workspace)\b|(\w |user|emp)(id|uu?id|guid|no|nr|num|number)$|^(uid|name)$|nummer$/;
const DEVICE =
  /serial|serien|label|token|device|gerät|authenticator|added|issued|factor|otp|mfa|credential|secret|phone|yubi|fob|hardware|asset|imei|enrol|passw|model|manufacturer|vendor|note|comment|descr|remark|created|updated|modified|expir|\b(row|record|entry|line|key|sn|os|ip|app|platform|at|on|by|time|timestamp|date|used|last|count|type|agent|verified|version|batch|lot|order|slot|session|role|group)\b/;
const DEVICE_NAME = /\b(i?phone|ipad|tablet|android|pixel|galaxy|yubikey|laptop)\b/i;
const UNIQUE_ID = /user|login|mail|account|upn|serial|(id|no|nr|number)$/;

const wordsOf = (name: string): string =>
  name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replace(/[^\p{L}\d]+/gu, ' ')
    .trim()
    .toLowerCase();

/**
 * Where the id is only a name, which people share, every column counts that is not known to be about a device.
 * So does every field around a list of secrets, and any e-mail address. `parent` is the path to the secret, such as `factors.`.
 */
export function tellsPeopleApart(name: string, idName: string, parent: string): (value: string) => boolean {
  const isInside = name.startsWith(parent);
  const words = wordsOf(isInside ? name.slice(parent.length) : name);
  if (name.startsWith(`${PERSON_KEY}.`) || SURELY_PERSON.test(words)) return () => true;
  const isListed = parent.endsWith('s.');
  const isOwnItem = !isListed || idName.startsWith(parent);
  const anyCounts = (isListed && !isInside) || (isOwnItem && !UNIQUE_ID.test(wordsOf(idName)));
  const counts = anyCounts || PERSON.test(words);
  if (DEVICE.test(words)) return () => false;
  return (value) => /^\S+@\S+\.\w+$/.test(value) || (counts && !DATE.test(value) && !DEVICE_NAME.test(value));
}

/** A `name` is a device's, unless it ends in a surname that the id has too, as John Smith does for jsmith. */
export const namesPerson = ({ name = '', clientId = '' }: Row): boolean =>
  clientId.toLowerCase().includes(/\S (\p{L}{3,})$/u.exec(name.toLowerCase())?.[1] ?? '\0');

export const differentPeople = (name: string): string =>
  `"${name}" shows that this clientId stands for different people. Give each an id of their own in the file or, in CSV with a header and in JSON, by mapping another column to clientId. If they are one person, map "${name}" to ignore.`;

interface User extends Pick<Row, 'person' | 'locked' | 'warnings' | 'expiresAt'> {
  /** The best `rankOf` among the rows that have a secret. */
  rank: number;
  clash?: string;
  codesByRank?: string[][];
}

const NO_SECRET = 3;
const rankOf = ({ lastResort }: Row): number => (lastResort ? 1 + Number(lastResort.locks) : 0);

/** What only all of a user's rows show. Every row of the file is met before the first is settled. */
export class People {
  readonly #users = new Map<string, User>();

  meet(row: FileRow): void {
    if (!row.clientId) return;
    const user = this.#users.get(row.clientId) ?? { rank: NO_SECRET, expiresAt: row.expiresAt };
    this.#users.set(row.clientId, user);
    for (const [name, value] of row.person ?? []) {
      user.person ??= new Map();
      const earlier = user.person.get(name);
      // Two names whose letters were lost in decoding look alike.
      if (earlier && (earlier !== value || value.includes('\uFFFD\uFFFD'))) user.clash ??= name;
      user.person.set(name, value);
    }
    if (row.locked) user.locked = true;
    if (row.problem?.startsWith('Left out')) return;
    if (row.secret) user.rank = Math.min(user.rank, rankOf(row));
    // An expiry that differs between a user's rows is each token's own.
    if (row.secret && row.expiresAt !== user.expiresAt) user.expiresAt = undefined;
    if (!row.recoveryCodes || row.problem) return;
    if (!row.secret) user.warnings = row.warnings;
    user.codesByRank ??= [];
    const codes = new Set([...(user.codesByRank[rankOf(row)] ?? []), ...row.recoveryCodes]);
    user.codesByRank[rankOf(row)] = [...codes].slice(0, MAX_CODES);
  }

  /** It changes the row. Nothing is left of a row that only holds recovery codes for its user's other rows. */
  settle(row: FileRow): FileRow[] {
    const user = this.#users.get(row.clientId ?? '');
    if (!user || row.problem) return [row];
    if (user.clash)
      return [
        {
          ...row,
          problem: differentPeople(user.clash),
          locked: false,
          namesake: String([...(row.person ?? [])]),
        },
      ];
    if (rankOf(row) > user.rank) return [{ ...row, problem: row.lastResort?.problem }];
    if (!row.secret) return row.recoveryCodes && user.rank < NO_SECRET ? [] : [row];
    row.locked = user.locked || row.lastResort?.locks;
    row.expiresAt = user.expiresAt;
    row.recoveryCodes = user.codesByRank?.slice(0, user.rank + 1).flat();
    row.warnings = [...(row.warnings ?? []), ...(user.warnings ?? [])];
    return [row];
  }
}

/** A row whose user is not known counts as one. */
export const countUsers = (rows: Pick<Row, 'clientId' | 'namesake'>[]): number =>
  new Set(rows.map(({ clientId, namesake }, at) => (clientId ? JSON.stringify([clientId, namesake]) : at)))
    .size;
