import { codeSequence, hasCodeShape, sameCode, stepAt } from './code.ts';
import { isSpent, MAX_WINDOW, matchHotp, matchTotp } from './match.ts';
import { COMMON_PARAMETERS, type OtpParameters } from './parameters.ts';
import { type Device, expectedStep, SEARCH_STEPS, searchAround } from './resync.ts';

/** The likeliest first: a near match is far less often chance than one among thousands of steps. */
export const FINDINGS = [
  'ALREADY_USED',
  'CORRECT',
  'PARAMETERS_IGNORED',
  'CLOCK_OFF',
  'COUNTER_AHEAD',
  'NO_MATCH',
  'MALFORMED',
] as const;

export type Finding = (typeof FINDINGS)[number];

export interface Explanation {
  finding: Finding;
  message: string;
  /** Positive when the device is ahead. */
  clockOffsetSeconds?: number;
}

export interface Examined extends Device, OtpParameters {
  secret: Uint8Array;
}

const USED: Explanation = {
  finding: 'ALREADY_USED',
  message: 'This code, or a later one, was already accepted. Use the next one.',
};

function nearby(device: Examined, code: string, window: number, now: Date): Explanation | null {
  const { secret, period } = device;
  const codeAt = codeSequence(secret, device);
  const match =
    period === null
      ? matchHotp(codeAt, code, device)
      : matchTotp(codeAt, code, device, { period, window, now });
  if (!match) return null;
  return match.spent
    ? USED
    : { finding: 'CORRECT', message: 'The code is right. It was not spent, and nobody was let in.' };
}

/** Apps ignore any mix of the three. */
function withIgnoredParameters(device: Examined, code: string, now: Date): Explanation | null {
  const choices = <Name extends 'algorithm' | 'digits' | 'period'>(name: Name): Examined[Name][] => [
    ...new Set([device[name], COMMON_PARAMETERS[name] as Examined[Name]]),
  ];
  const mixes = choices('algorithm').flatMap((algorithm) =>
    choices('digits').flatMap((digits) => choices('period').map((period) => ({ algorithm, digits, period }))),
  );
  // The first mix ignores nothing.
  for (const { algorithm, digits, period } of mixes.slice(1).reverse()) {
    const codeAt = codeSequence(device.secret, { algorithm, digits });
    const centre = period === null ? device.lastStep + 1 : stepAt(now, period);
    if (searchAround(centre, MAX_WINDOW, (step) => sameCode(codeAt(step), code)) === null) continue;
    const used = [algorithm, `${digits} digits`, period === null ? 'a counter' : `${period} s`].join(', ');
    const message = `The app ignored the enrollment's parameters and uses ${used}. Enroll it again with those.`;
    return { finding: 'PARAMETERS_IGNORED', message };
  }
  return null;
}

function farAway(device: Examined, code: string, now: Date): Explanation | null {
  const codeAt = codeSequence(device.secret, device);
  const centre = expectedStep(device, now);
  const step = searchAround(centre, SEARCH_STEPS, (candidate) => sameCode(codeAt(candidate), code));
  if (step === null) return null;
  if (device.period === null) {
    if (isSpent(step, device)) return USED;
    return {
      finding: 'COUNTER_AHEAD',
      message: `The token is ${step - centre} presses ahead. Resynchronize it.`,
    };
  }
  // Only these steps are known to have been accepted; an earlier one may as well be a slow clock's.
  if (step === device.lastStep || device.stepsAhead.includes(step)) return USED;
  const clockOffsetSeconds = (step - centre) * device.period;
  const direction = clockOffsetSeconds > 0 ? 'ahead' : 'behind, or the code is that old';
  return {
    finding: 'CLOCK_OFF',
    clockOffsetSeconds,
    message: `The authenticator's clock is about ${Math.abs(clockOffsetSeconds)} s ${direction}. Set it to automatic time, or resynchronize it.`,
  };
}

/** Why one authenticator would refuse a cleaned code at the given time. */
export function explainCode(device: Examined, code: string, window: number, now: Date): Explanation {
  if (!hasCodeShape(code, device.digits)) {
    const message = `The code must have ${device.digits} digits. Check for a missing leading zero.`;
    return withIgnoredParameters(device, code, now) ?? { finding: 'MALFORMED', message };
  }
  return (
    nearby(device, code, window, now) ??
    withIgnoredParameters(device, code, now) ??
    farAway(device, code, now) ?? {
      finding: 'NO_MATCH',
      message:
        'Nothing matches. It is a typing error, or from another entry in the app, such as an older enrollment.',
    }
  );
}
