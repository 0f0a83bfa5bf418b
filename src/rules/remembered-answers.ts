// The answers that a retry with the same `requestId` gets again. Pure.
import type { RememberedAttempt, RememberedAttempts } from './state.ts';

export const RETRY_WINDOW_MS = 60_000;

/** They live in the client's row, which must stay small. */
const MAX_EARLIER = 8;

function listOf(memory: RememberedAttempts | null): RememberedAttempt[] {
  if (!memory) return [];
  const { earlier = [], ...latest } = memory;
  return [latest, ...earlier];
}

function memoryOf([latest, ...earlier]: RememberedAttempt[]): RememberedAttempts | null {
  if (!latest) return null;
  return earlier.length === 0 ? latest : { ...latest, earlier };
}

const isRecent = (attempt: RememberedAttempt, at: number): boolean =>
  Math.abs(at - attempt.at) <= RETRY_WINDOW_MS;

export const isAcceptance = ({ answer }: RememberedAttempt): boolean => answer.outcome === 'VALID';

/** However old it is. No two have the same digest. */
export function findRemembered(
  memory: RememberedAttempts | null,
  digest: string | null,
): RememberedAttempt | undefined {
  if (!memory || digest === null) return undefined;
  return memory.digest === digest ? memory : memory.earlier?.find((attempt) => attempt.digest === digest);
}

export function recall(
  memory: RememberedAttempts | null,
  digest: string | null,
  at: number,
): RememberedAttempt | undefined {
  const attempt = findRemembered(memory, digest);
  return attempt && isRecent(attempt, at) ? attempt : undefined;
}

/**
 * Of earlier attempts, only those stay that spent a code or counted a guess: the others can be judged
 * again. Acceptances come first, so that no number of wrong codes pushes one out.
 */
export function remember(memory: RememberedAttempts | null, attempt: RememberedAttempt): RememberedAttempts {
  if (!memory) return attempt;
  const recent = listOf(memory).filter((old) => isRecent(old, attempt.at) && old.digest !== attempt.digest);
  const earlier = [
    ...recent.filter((old) => isAcceptance(old) && old.answer.reusableUntil === undefined),
    ...recent.filter(({ answer }) => answer.outcome === 'INVALID'),
  ].slice(0, MAX_EARLIER);
  return earlier.length === 0 ? attempt : { ...attempt, earlier };
}

/** Returns `memory` itself if nothing is dropped. */
export function keepOnly(
  memory: RememberedAttempts | null,
  stays: (attempt: RememberedAttempt) => boolean,
): RememberedAttempts | null {
  const attempts = listOf(memory);
  return attempts.every(stays) ? memory : memoryOf(attempts.filter(stays));
}
