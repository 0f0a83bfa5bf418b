import { resolveParameters } from '../../rules/otp/parameters.ts';
import { fold } from './column-names.ts';
import { type FileRow, type Findings, NAME_THE_ENCODING, type ReadOptions, ROW_FIELDS } from './reader.ts';

const DEFAULTS = resolveParameters({ type: 'TOTP' });

/** What programs print for a missing value, and spreadsheets for a long number. Nan and Nil are people's names. */
const NO_ID =
  /^(NULL|[nN]ull|\\N|[nN]one(@None)?|nil|NaN|nan|undefined|#?N\/A|n\/a|\[object Object\]|#(REF|VALUE|DIV\/0|NUM|NULL)!|#NAME\?|\d([.,]\d+)?[Ee]\+\d+)$/;
const NOT_AN_ID =
  'The id stands for a missing value, or is a number that a spreadsheet has rounded. Mend it in the file. If it is meant, import the row under another id and rename the client.';

const BITS_PER_CHARACTER: Record<string, number> = { BASE32: 5, HEX: 4, BASE64: 6 };
const SAY_HOW = 'name its encoding with secretEncoding (--secret-encoding)';

/** Why a secret that can be decoded would still give the wrong codes. It may fill in the algorithm. */
function doubtAboutSecret(row: FileRow, { secretEncoding, tokenAlgorithm }: ReadOptions): string | undefined {
  const text = row.secret?.replace(/^\s*0x|[\s=:-]/g, '') ?? '';
  const named = row.secretEncoding?.trim().toUpperCase() || secretEncoding;
  const isHex = /^([0-9a-f]{2}){8,}$/i.test(text) && /\d/.test(text);
  const encoding = named ?? (isHex ? 'HEX' : 'BASE32');
  const bytes = Math.floor((text.length * (BITS_PER_CHARACTER[encoding] ?? 0)) / 8);
  if (!secretEncoding && bytes > 64 && encoding !== 'BASE32')
    return `The secret is so long that it is likely encrypted. Export it decrypted. If it is the key itself, ${SAY_HOW}.`;
  if (!named && isHex) return `The secret looks like hex, and not like base32: ${SAY_HOW}.`;
  if (!named && /[a-z]/.test(text) && /[A-Z]/.test(text))
    return `The secret is in mixed case, so it is likely text, base64 or encrypted. Decrypt it, or ${SAY_HOW}.`;
  if (!named && /^[A-Z2-7]{16,}$/i.test(text) && [1, 3, 6].includes(text.length % 8))
    return `The secret seems cut off, since no key has this length in base32. If it is whole, ${SAY_HOW}.`;
  if (!row.isToken || row.algorithm || (bytes !== 32 && bytes !== 64)) return undefined;
  row.algorithm = tokenAlgorithm ?? undefined;
  if (row.algorithm) return undefined;
  return `The token's secret is as long as one for SHA${bytes * 8}, but the row names no algorithm. Name it in a column, or with tokenAlgorithm (--token-algorithm).`;
}

/** The rules for the rows of every format. It changes the rows. */
export function createReview(options: ReadOptions, findings: Findings): (row: FileRow) => void {
  const { assumedDefaults } = findings;
  const ignored = new Set(
    options.columns?.flatMap(({ meaning, name }) => (fold(meaning) === 'ignore' ? fold(name) : [])),
  );

  function noteDefaults(row: FileRow, isHotp: boolean): void {
    if (!row.type) assumedDefaults.add(isHotp ? 'type HOTP' : 'type TOTP');
    if (!row.algorithm) assumedDefaults.add(`algorithm ${DEFAULTS.algorithm}`);
    if (!row.digits) assumedDefaults.add(`digits ${DEFAULTS.digits}`);
    if (!isHotp && !row.period) assumedDefaults.add(`period ${DEFAULTS.period}`);
    if (isHotp && !row.counter) assumedDefaults.add('counter 0');
    if (!row.secretEncoding && !options.secretEncoding) assumedDefaults.add('secretEncoding BASE32');
  }

  function notePerson(row: FileRow, isHotp: boolean): void {
    // In an app's list, a counter-based entry beside a time-based one is taken for that person's second token.
    const isBeside = isHotp && row.issuer && /OTPAUTH|MIGRATION|AEGIS|TWOFAS/.test(findings.format ?? '');
    if (isBeside) assumedDefaults.add('one person where a name has a TOTP and an HOTP entry');
    const marks = new Map([[isBeside ? 'issuer (HOTP)' : 'issuer', row.issuer ?? ''], ...(row.person ?? [])]);
    const filled = [...marks].filter(([name, value]) => value.trim() && !ignored.has(fold(name)));
    row.person = new Map(filled.map(([name, value]) => [name, value.trim().normalize('NFC').toLowerCase()]));
  }

  return (row) => {
    for (const field of ['issuer', 'drift', 'lastStep'] as const)
      if (ignored.has(fold(field))) row[field] = undefined;
    const isHotp = row.type ? /^\s*h/i.test(row.type) : Boolean(row.counter && !row.period);
    notePerson(row, isHotp);
    if (NO_ID.test(row.clientId ?? '')) row.problem = NOT_AN_ID;
    if (`${ROW_FIELDS.map((field) => row[field])}${row.recoveryCodes}`.includes('\uFFFD'))
      row.problem = NAME_THE_ENCODING;
    if (row.problem === NOT_AN_ID || row.clientId?.includes('\uFFFD')) row.namesake = String(row.row);
    for (const [name, objection] of Object.entries(row.objections ?? {})) {
      if (!objection || ignored.has(fold(name))) continue;
      row.problem ??= `${objection} To import it anyway, map "${name}" to ignore (--column ignore=${name}).`;
    }
    row.problem ??= doubtAboutSecret(row, options);
    if (!row.problem && row.secret) noteDefaults(row, isHotp);
    row.secretEncoding = row.secretEncoding?.trim() || options.secretEncoding || undefined;
  };
}
