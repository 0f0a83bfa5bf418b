import type { GuardRequest } from './options.ts';
import { TIME_HEADER } from './protocol.ts';
import { Refused } from './refusal.ts';

/** Within one step of 30 s, which Tickgate accepts on either side, with room for the journey there. */
const MAX_CLOCK_SKEW_MS = 20_000;
const MAX_CODE_LENGTH = 255;

export function bearerToken(request: GuardRequest): string | undefined {
  return /^Bearer +(\S+)$/i.exec(request.header('authorization') ?? '')?.[1];
}

export async function readCode(
  request: GuardRequest,
  header: string | null,
  field: string | null,
): Promise<string> {
  const code = (header && request.header(header)) || (field ? await request.field?.(field) : undefined);
  if (code === undefined || code === null || code === '') throw new Refused('CODE_MISSING');
  if (Array.isArray(code) || (typeof code === 'string' && code.includes(','))) {
    throw new Refused('CODE_MALFORMED', { message: 'Send one code, not a list or a repeated header.' });
  }
  if (typeof code !== 'string') {
    const message = 'Send the code as a string: a number loses its leading zeros.';
    throw new Refused('CODE_MALFORMED', { message });
  }
  if (code.length > MAX_CODE_LENGTH) throw new Refused('CODE_MALFORMED');
  return code;
}

/** Stops a code from a wrong clock before Tickgate counts it as a guess. The header can only refuse. */
export function checkClock(request: GuardRequest, now: number): void {
  const claimed = request.header(TIME_HEADER);
  if (claimed && !(Math.abs(Number(claimed) - now) <= MAX_CLOCK_SKEW_MS)) {
    throw new Refused('CLOCK_SKEW', { serverTime: now });
  }
}
