import type { OtpParameters } from '../rules/otp/parameters.ts';
import { encodeSecret } from '../rules/otp/secret.ts';
import type { DisplayNames } from './names.ts';

export interface Token extends OtpParameters, DisplayNames {
  secret: Uint8Array;
  /** The counter of an HOTP token's next code. */
  counter: number;
}

/** The `otpauth://` URL. Not URLSearchParams: it writes a blank as `+`, which apps show as a plus. */
export function writeOtpauthUrl(token: Token): string {
  const issuer = encodeURIComponent(token.issuer);
  const query = [
    `secret=${encodeSecret(token.secret)}`,
    `issuer=${issuer}`,
    `algorithm=${token.algorithm}`,
    `digits=${token.digits}`,
    token.type === 'HOTP' ? `counter=${token.counter}` : `period=${token.period}`,
  ];
  return `otpauth://${token.type.toLowerCase()}/${issuer}:${encodeURIComponent(token.label)}?${query.join('&')}`;
}
