import { badInput } from '../errors.ts';
import {
  ALGORITHMS,
  type Algorithm,
  checkCounter,
  type OtpParameters,
  type OtpType,
  resolveParameters,
} from '../rules/otp/parameters.ts';

/** Parameters as a URL or a file spells them. Blank is the same as not given. */
export type WrittenParameters = Partial<Record<keyof OtpParameters | 'counter', string>>;

/** `30`, and `30.0` from a spreadsheet. Anything else fails the range check that follows. */
function readNumber(text = ''): number | undefined {
  const plain = text.normalize('NFKC').trim();
  if (plain === '') return undefined;
  return /^\+?\d+([.,]0{1,2})?$/.test(plain) ? Number.parseInt(plain, 10) : Number.NaN;
}

function readType({ type = '', period, counter }: WrittenParameters): OtpType {
  const name = type.normalize('NFKC').trim().toUpperCase();
  if (name === '') return counter?.trim() && !period?.trim() ? 'HOTP' : 'TOTP';
  if (name === 'TOTP' || name === 'HOTP') return name;
  if (name === 'STEAM') throw badInput('type', 'must be TOTP or HOTP: Steam has codes of its own kind');
  throw badInput('type', 'must be TOTP or HOTP');
}

function readAlgorithm(text = ''): Algorithm | undefined {
  const name = text
    .normalize('NFKC')
    .toUpperCase()
    .replace(/HMAC|[\s_\p{Pd}]/gu, '');
  const algorithm = ALGORITHMS.find((candidate) => candidate === name);
  if (algorithm || text.trim() === '') return algorithm;
  throw badInput('algorithm', `must be one of ${ALGORITHMS.join(', ')}`);
}

export function readParameters(written: WrittenParameters): OtpParameters & { counter: number } {
  const type = readType(written);
  const parameters = resolveParameters({
    type,
    algorithm: readAlgorithm(written.algorithm),
    digits: readNumber(written.digits),
    period: readNumber(written.period?.replace(/(?<=\d)\s?s(ec(onds)?)?\s*$/i, '')),
  });
  return { counter: type === 'HOTP' ? checkCounter(readNumber(written.counter) ?? 0) : 0, ...parameters };
}
