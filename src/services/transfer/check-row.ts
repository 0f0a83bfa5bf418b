import { badInput } from '../../errors.ts';
import { holdsSecret } from '../../formats/import/lines.ts';
import { type FileRow, refusalOf } from '../../formats/import/reader.ts';
import { adaptIssuer, adaptLabel, type DisplayNames } from '../../formats/names.ts';
import { readParameters } from '../../formats/read-parameters.ts';
import { cleanCode, stepAt } from '../../rules/otp/code.ts';
import { MAX_WINDOW } from '../../rules/otp/match.ts';
import { SEARCH_STEPS } from '../../rules/otp/resync.ts';
import { decodeSecret, type SecretEncoding, secretWarnings } from '../../rules/otp/secret.ts';
import { asImportedCode, IMPORTED_LENGTH, MAX_IMPORTED_CODES } from '../../rules/recovery/code.ts';
import type { AuthenticatorDraft } from '../secrets/secrets.ts';
import { checkClientId, isBlank, MAX_REASON_LENGTH, optionalName } from '../support/input.ts';

export const SECRET_ENCODINGS: SecretEncoding[] = ['BASE32', 'HEX', 'BASE64', 'TEXT'];

const WAY_ON = 'Mend it, or map its column to ignore';
const UNUSABLE = `Recovery codes that are not ${IMPORTED_LENGTH.min} to ${IMPORTED_LENGTH.max} letters and digits are left out: shorter ones can be guessed, and others may be hashes.`;
export const TOO_MANY = `A client takes at most ${MAX_IMPORTED_CODES} recovery codes. The others are left out.`;

export interface ImportNote {
  row: number;
  clientId: string | null;
  message: string;
  withoutFactor?: boolean;
}

export interface CheckedRow extends Pick<FileRow, 'row' | 'person'> {
  clientId: string;
  /** Why its client is to be suspended, if it is. */
  suspension: string | null;
  isLocked: boolean;
  names: DisplayNames;
  expiresAt: Date | null;
  /** Its counter is the first step that is not spent, for TOTP too. */
  draft: AuthenticatorDraft;
  driftSteps: number;
  recoveryCodes: string[];
  warnings: string[];
}

export interface RowDefaults {
  issuer: string;
  now: Date;
}

export const couldBeId = (text: string): boolean => /^[^\p{Cc}\p{Cs}]{1,255}$/u.test(text);

/** In a row whose cells have slipped, the secret may stand where the id should. Such an id is left out. */
export function noteOn({ row, clientId = '', secret }: FileRow, message: string): ImportNote {
  const isSafe =
    couldBeId(clientId) &&
    (!holdsSecret(clientId) || (holdsSecret(secret ?? '') && !clientId.includes(secret ?? '')));
  return { row, clientId: isSafe ? clientId : null, message };
}

/** A reason is made to fit: a blocked user whose row were rejected for it would have no client at all. */
export function suspensionIn({ locked, suspensionReason = '' }: FileRow): string | null {
  if (!locked) return null;
  const line = suspensionReason
    .slice(0, 2 * MAX_REASON_LENGTH)
    .replace(/[\s\p{Cc}\p{Cs}]+/gu, ' ')
    .trim();
  return isBlank(line) ? 'Blocked in an imported file' : [...line].slice(0, MAX_REASON_LENGTH).join('');
}

function readEncoding(text = 'BASE32'): SecretEncoding {
  const encoding = SECRET_ENCODINGS.find((name) => name === text.trim().toUpperCase());
  if (encoding) return encoding;
  throw badInput('secretEncoding', `must be one of ${SECRET_ENCODINGS.join(', ')}`);
}

/** How far a TOTP token's clock is off, and its first unspent step. A drift in seconds ends in `s`. */
function readProgress({ drift = '', lastStep = '' }: FileRow, period: number, now: Date) {
  const driftSteps = Math.round(Number(drift.replace(/s$/, '')) / (drift.endsWith('s') ? period : 1));
  if (!(Math.abs(driftSteps) <= SEARCH_STEPS))
    throw badInput('drift', `must be at most ${SEARCH_STEPS} steps. ${WAY_ON}`);
  const last = lastStep.trim() ? Number(lastStep) : -1;
  if (!Number.isInteger(last) || last > stepAt(now, period) + Math.max(driftSteps, 0) + MAX_WINDOW)
    throw badInput('lastStep', `must be a time step that has begun. ${WAY_ON}`);
  return { driftSteps, counter: Math.max(last + 1, 0) };
}

function check(written: FileRow, defaults: RowDefaults): CheckedRow {
  const { row, person, recoveryCodes: given = [] } = written;
  const { period, ...parameters } = readParameters(written);
  if (!written.secret?.trim()) throw badInput('secret', 'is missing');
  const secret = decodeSecret(written.secret, readEncoding(written.secretEncoding));
  const clientId = checkClientId(written.clientId ?? '');
  const issuer = adaptIssuer(optionalName('issuer', written.issuer) ?? defaults.issuer);
  const label = adaptLabel(optionalName('label', written.label) ?? clientId, issuer);
  const { driftSteps, counter } = period
    ? readProgress(written, period, defaults.now)
    : { ...parameters, driftSteps: 0 };
  const codes = given.slice(0, MAX_IMPORTED_CODES).map((code) => asImportedCode(cleanCode(code)));
  const warnings = [...(written.warnings ?? []), ...secretWarnings(secret)];
  if (codes.includes(null)) warnings.push(UNUSABLE);
  if (given.length > MAX_IMPORTED_CODES) warnings.push(TOO_MANY);
  return {
    row,
    clientId,
    names: { issuer, label },
    expiresAt: written.expiresAt ? new Date(written.expiresAt) : null,
    draft: Object.assign({ period, secret, name: optionalName('name', written.name) }, parameters, {
      counter,
    }),
    driftSteps,
    recoveryCodes: codes.filter((code) => code !== null),
    suspension: suspensionIn(written),
    isLocked: written.lockedByWrongCodes === true,
    person,
    warnings,
  };
}

/** Judges a row by itself. A string says why it is rejected. */
export function checkRow(written: FileRow, defaults: RowDefaults): CheckedRow | string {
  try {
    return written.problem ?? check(written, defaults);
  } catch (error) {
    return refusalOf(error);
  }
}
