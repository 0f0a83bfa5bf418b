// A released server follows the real time. Counters, unlike steps, give the same codes however slowly a test runs.
import { codeOf, RFC_SECRET } from '../support/codes.ts';

export const TOKEN = { type: 'HOTP', secret: RFC_SECRET, qr: false };

export const codeAt = (counter: number) =>
  codeOf(`otpauth://hotp/a?secret=${RFC_SECRET}&counter=0`, new Date(), counter);

/** Right for no counter that a test comes near. */
export const WRONG_CODE = '000000';
