import { badInput } from '../../errors.ts';

export const ALGORITHMS = ['SHA1', 'SHA256', 'SHA512'] as const;
export type Algorithm = (typeof ALGORITHMS)[number];

export type OtpType = 'TOTP' | 'HOTP';

export interface OtpParameters {
  type: OtpType;
  algorithm: Algorithm;
  digits: number;
  /** Seconds per step; null for HOTP. */
  period: number | null;
}

/** What an authenticator app assumes when it ignores the URL's parameters. */
export const COMMON_PARAMETERS = { type: 'TOTP', algorithm: 'SHA1', digits: 6, period: 30 } as const;

export const MIN_DIGITS = 6;
export const MAX_DIGITS = 10;

export function checkRange(field: string, value: number, min: number, max: number): number {
  if (!Number.isInteger(value) || value < min || value > max) {
    throw badInput(field, `must be a whole number from ${min} to ${max}`);
  }
  return value;
}

export type ParameterInput = { [Name in keyof OtpParameters]?: OtpParameters[Name] | null };

/** Fills in the defaults and refuses what is out of range. */
export function resolveParameters(input: ParameterInput): OtpParameters {
  const type = input.type ?? COMMON_PARAMETERS.type;
  return {
    type,
    algorithm: input.algorithm ?? COMMON_PARAMETERS.algorithm,
    digits: checkRange('digits', input.digits ?? COMMON_PARAMETERS.digits, MIN_DIGITS, MAX_DIGITS),
    period: type === 'HOTP' ? null : checkRange('period', input.period ?? COMMON_PARAMETERS.period, 1, 600),
  };
}

/** The counter of an HOTP token's next code. The bound leaves exact integers far beyond it. */
export function checkCounter(counter: number): number {
  return checkRange('counter', counter, 0, 2 ** 48);
}

export function parameterWarnings({ algorithm, digits, period }: OtpParameters): string[] {
  const unusual = [
    algorithm !== COMMON_PARAMETERS.algorithm && algorithm,
    digits !== COMMON_PARAMETERS.digits && `${digits} digits`,
    period !== null && period !== COMMON_PARAMETERS.period && `a period of ${period} s`,
  ].filter(Boolean);
  if (unusual.length === 0) return [];
  return [
    `Some authenticator apps silently ignore ${unusual.join(', ')} and show codes for SHA1, 6 digits and 30 s.`,
  ];
}
