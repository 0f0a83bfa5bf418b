// Why the form is shown again. A browser is told after a redirect, so the problem must fit into an address.
import type { FastifyRequest } from 'fastify';
import { cleanCode } from '../../rules/otp/code.ts';
import { resemblesRecoveryCode } from '../../rules/recovery/code.ts';
import { secondsAfter, secondsUntil } from '../../rules/throttle.ts';
import type { Gate } from '../../services/gate/gate.ts';
import type { Failure } from '../errors.ts';
import { type Language, relativeTime } from '../pages/language.ts';
import type { Notice } from '../pages/parts.ts';

const TONES = {
  refused: 'danger',
  refusedRecoveryCode: 'danger',
  broken: 'danger',
  staleForm: 'warning',
  noCookies: 'warning',
  notAccepted: 'warning',
} as const;

type Cause = keyof typeof TONES;

export interface Problem {
  /** Left out where a wait kept the code from being looked at. */
  cause?: Cause;
  waitUntil?: Date;
}

/** The advice goes by what was typed alone, so that it tells nothing about the name. */
export function problemOf({ error }: Failure, typedCode: string, now: Date): Problem {
  const { retryAfterSeconds, field } = error.details;
  const refused = resemblesRecoveryCode(cleanCode(typedCode)) ? 'refusedRecoveryCode' : 'refused';
  if (error.code === 'RATE_LIMITED' || (field && retryAfterSeconds))
    return { ...(field && { cause: refused }), waitUntil: secondsAfter(now, retryAfterSeconds ?? 1) };
  return { cause: ['UNAUTHENTICATED', 'BAD_USER_INPUT'].includes(error.code) ? refused : 'broken' };
}

export function asQuery({ cause, waitUntil }: Problem): Record<string, string> {
  return { problem: cause ?? 'wait', ...(waitUntil && { until: String(waitUntil.getTime()) }) };
}

export function problemInQuery(request: FastifyRequest): Problem | undefined {
  const { problem, until } = request.query as Record<string, unknown>;
  if (typeof problem !== 'string') return undefined;
  return {
    ...(Object.hasOwn(TONES, problem) && { cause: problem as Cause }),
    ...(/^\d{1,14}$/.test(String(until)) && { waitUntil: new Date(Number(until)) }),
  };
}

export function noticeOf(
  language: Language,
  { cause, waitUntil }: Problem,
  { core, secondsBetweenLogins }: Gate,
): Notice {
  const { gate, code } = language.words;
  const seconds = secondsUntil(waitUntil ?? null, core.now());
  if (seconds === 0)
    return cause && !waitUntil
      ? { tone: TONES[cause], text: gate[cause] }
      : { tone: 'success', text: code.waitIsOver };
  // "Try the next code" would not be true during a wait.
  const advice = cause === 'refusedRecoveryCode' && gate[cause];
  // Nothing gets through the short pause between two attempts.
  const wayRound = seconds > secondsBetweenLogins && code.recoveryStillWorks;
  return {
    tone: 'warning',
    text: [advice, gate.wait(relativeTime(language, seconds)), wayRound].filter(Boolean).join(' '),
  };
}
