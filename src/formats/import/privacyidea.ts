import { isNull } from './flags.ts';
import { CUT_OFF, holdsSecret, isComment } from './lines.ts';
import type { FileRow, Findings, Row, Rows, Source } from './reader.ts';
import { DELIMITERS, recordReader, STRAY_QUOTE } from './records.ts';

const VERSION_2 = /^[\s"]*#\s*version:\s*2\b/im;
const HEX_SEED = /^[\s"]*[0-9a-f]{20,}[\s"]*$/i;
const BASE32_SEED = /^[\s"]*[A-Z2-7]{16,}=*[\s"]*$/;
const TYPE = /^[\s"]*[ht]otp[\s"]*$/i;

/** No column names the hash. privacyIDEA makes a seed as long as the hash's output, and reads files so. */
const ALGORITHM_BY_BYTES: Record<number, string> = { 28: 'SHA224', 32: 'SHA256', 48: 'SHA384', 64: 'SHA512' };

const NO_COUNTER =
  "The export has no counter, so the token's used codes would work again. Import a PSKC export, which has it.";

/** How many cells stand before the serial: a user with resolver and realm, an owner, or none. */
type Lead = 3 | 1 | 0;

interface Layout {
  delimiter: string;
  lead: Lead;
}

export function findSeedLayout(head: string): Layout | undefined {
  const lines = head.split('\n', 50).filter((line) => !isComment(line));
  const find = (lead: Lead, fits: (seed: string, type: string) => boolean): Layout | undefined => {
    const delimiter = DELIMITERS.find((candidate) =>
      lines.some((line) => {
        const [seed = '', type = ''] = line.split(candidate).slice(lead + 1);
        return fits(seed, type);
      }),
    );
    return delimiter ? { delimiter, lead } : undefined;
  };
  if (VERSION_2.test(head)) return find(3, (seed) => HEX_SEED.test(seed));
  // First, because an export's serial may look like a seed.
  return (
    find(1, (seed, type) => TYPE.test(type) && (HEX_SEED.test(seed) || BASE32_SEED.test(seed))) ??
    find(0, (seed) => HEX_SEED.test(seed))
  );
}

/** A vendor's list starts like privacyIDEA's, but has a number or a hash for the type, or a period without one. */
const VENDOR_CELLS = /^(\d|(hmac)?.?sha|,(\d+,)?[36]0(,|$))/i;

function explainColumns(cells: string[]): string {
  const mappings = cells.slice(2, 8).flatMap((cell, at) => {
    const meaning = /^([6-9]|10)$/.test(cell)
      ? 'digits'
      : /^[1-9]\d?0 ?s?$/.test(cell)
        ? 'period'
        : 'counter';
    if (/^(hmac)?.?sha/i.test(cell)) return `--column algorithm=${at + 3}`;
    return /^\d/.test(cell) ? `--column ${meaning}=${at + 3}` : [];
  });
  return `The third cell is no type, so this is likely a vendor's list. Read it with --secret-encoding hex --column serial=1 --column secret=2 ${mappings.join(' ')}.`;
}

function readToken(cells: string[], isExport: boolean, { assumedDefaults, ignoredColumns }: Findings): Row {
  const [serial, secret = '', written, digits, step, named] = cells;
  const type = written?.trim().toUpperCase() || 'HOTP';
  if (!written?.trim()) assumedDefaults.add('type HOTP');
  const isBase32 = isExport && !HEX_SEED.test(secret) && BASE32_SEED.test(secret);
  const bytes = Math.floor((secret.replace(/[\s=]/g, '').length * (isBase32 ? 5 : 4)) / 8);
  const implied = named ? undefined : ALGORITHM_BY_BYTES[bytes];
  const fields: Row = {
    name: serial,
    secret,
    secretEncoding: isBase32 ? 'BASE32' : 'HEX',
    type,
    digits,
    algorithm: named || implied,
    [type === 'HOTP' ? 'counter' : 'period']: step,
  };
  if (implied === 'SHA224' || implied === 'SHA384')
    return { ...fields, problem: `A seed of this length means ${implied}, which Tickgate does not support.` };
  if (implied) assumedDefaults.add(`algorithm ${implied} for a seed of ${bytes} bytes`);
  if (cells.slice(6).some(Boolean)) ignoredColumns.add('the cells after the algorithm');
  return { ...fields, objections: { counter: isExport && type === 'HOTP' && !step && NO_COUNTER } };
}

/**
 * No header. What privacyIDEA imports is `[user, resolver, realm,] serial, seed, type, digits, period or counter`.
 * What it exports has `login@realm` in front, or `n/a` for a token that has no owner.
 */
export function privacyIdeaReader(source: Source): Rows {
  const { head } = source;
  const { delimiter, lead } = findSeedLayout(head) ?? { delimiter: ',', lead: VERSION_2.test(head) ? 3 : 0 };
  let started = false;
  let width = 0;
  return recordReader(source, delimiter, ({ row, text, cells: written, isUnfinished }): FileRow[] => {
    // An export has a blank after each comma, which a spreadsheet moves inside the quotes.
    const cells = written?.map((cell) => (isNull(cell.trim()) ? '' : lead === 1 ? cell.trim() : cell));
    if (isComment(text)) return [];
    // A title has no seed.
    started ||= holdsSecret(text) || /\b[ht]otp\b/i.test(cells?.[lead + 2] ?? '');
    if (!started && !cells?.[lead + 1]) return [];
    if (!cells) return [{ row, problem: STRAY_QUOTE }];
    const [user, resolver = '', realm = ''] = cells.slice(0, lead);
    const clientId = (lead === 1 && user?.toLowerCase() === 'n/a' ? '' : user) || cells[lead];
    if (lead === 0 && VENDOR_CELLS.test(cells.slice(2).join()))
      return [{ row, clientId, problem: explainColumns(cells) }];
    if (isUnfinished && cells.length < width) return [{ row, clientId, problem: CUT_OFF }];
    width = cells.length;
    const person = new Map(Object.entries({ realm, resolver }));
    return [{ row, clientId, person, ...readToken(cells.slice(lead), lead === 1, source) }];
  });
}
