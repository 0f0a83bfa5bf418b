import { badInput } from '../errors.ts';

/** What an authenticator app shows beside the code. */
export interface DisplayNames {
  issuer: string;
  label: string;
}

/** Tickgate's own, by which an exported URL carries the id of a client whose label is something else. Apps pass over it. */
export const ID_PARAMETER = 'tickgate_id';

// In percent-encoded characters. With the longest secret, a URL stays under 900, which phones scan.
const MAX_ISSUER = 240;
const MAX_NAMES = 600;

const encodedLength = (text: string): number => encodeURIComponent(text).length;

/** The issuer stands in the URL twice. */
const roomForLabel = (issuer: string): number => MAX_NAMES - 2 * encodedLength(issuer);

function checkName(field: string, name: string, room: number): string {
  if (name.includes(':')) throw badInput(field, 'must not contain a colon: authenticator apps split there');
  if (encodedLength(name) > room) {
    throw badInput(
      field,
      `is too long for a QR code that scans: at most ${room} characters, percent-encoded`,
    );
  }
  return name;
}

function adaptName(name: string, room: number): string {
  const whole = name.replaceAll(':', '-').trim();
  if (encodedLength(whole) <= room) return whole;
  let adapted = '';
  let left = room;
  for (const character of whole) {
    left -= encodedLength(character);
    if (left < 0) break;
    adapted += character;
  }
  return adapted.trimEnd();
}

/** A name that the caller chose is refused when it cannot work… */
export const checkIssuer = (issuer: string, field = 'issuer'): string => checkName(field, issuer, MAX_ISSUER);
export const checkLabel = (label: string, issuer: string): string =>
  checkName('label', label, roomForLabel(issuer));

/** …and one that comes from a clientId or an import is made to fit. */
export const adaptIssuer = (issuer: string): string => adaptName(issuer, MAX_ISSUER);
export const adaptLabel = (label: string, issuer: string): string => adaptName(label, roomForLabel(issuer));

const INVISIBLE_EDGES = /^[\s\p{Cf}]+|(?<![\s\p{Cf}])[\s\p{Cf}]+$/gu;

/** Without what keyboards and pasting put around it. */
export const trimEdges = (typed: string): string => typed.replace(INVISIBLE_EDGES, '');

/** A name as it is compared. Its case counts. */
export const tidyName = (typed: string): string => trimEdges(typed).normalize('NFC');
