// What a secret's earlier life means for its next one.
import { createHash } from 'node:crypto';
import { startOfStep } from './code.ts';
import { HOTP_LOOK_AHEAD, MAX_WINDOW, type Progress } from './match.ts';
import type { Algorithm } from './parameters.ts';
import { type Device, expectedStep, SEARCH_STEPS } from './resync.ts';

const BLOCK_BYTES: Record<Algorithm, number> = { SHA1: 64, SHA256: 64, SHA512: 128 };

export interface Key {
  secret: Uint8Array;
  algorithm: Algorithm;
}

export type Steps = Pick<Progress, 'lastStep' | 'stepsAhead'>;

/** HMAC hashes a long key and pads a short one with zeros (RFC 2104), so many secrets give the same codes. */
export function canonicalKey({ secret, algorithm }: Key): Buffer {
  const key =
    secret.length > BLOCK_BYTES[algorithm]
      ? createHash(algorithm).update(secret).digest()
      : Buffer.from(secret);
  return key.subarray(0, key.findLastIndex((byte) => byte !== 0) + 1);
}

export function isSameSecret(a: Key, b: Key): boolean {
  return Buffer.compare(a.secret, b.secret) === 0 || canonicalKey(a).equals(canonicalKey(b));
}

export function joinSteps(a: Steps, b: Steps): Steps {
  const lastStep = Math.max(a.lastStep, b.lastStep);
  const ahead = new Set([...a.stepsAhead, ...b.stepsAhead]);
  return { lastStep, stepsAhead: [...ahead].filter((step) => step > lastStep) };
}

/** When not even a resynchronization reaches these steps. Null for HOTP, whose codes never get old. */
export function endOfReach({ lastStep, stepsAhead }: Steps, period: number | null): Date | null {
  if (period === null) return null;
  return startOfStep(Math.max(lastStep, ...stepsAhead) + SEARCH_STEPS + MAX_WINDOW + 1, period);
}

/**
 * The device's steps, with those that its secret spent before. A step gives the same code under any period
 * or type, but steps from such a life count only nearby: far ones would shut the user out for years.
 */
export function inheritSteps(device: Device, earlier: Steps & Pick<Device, 'period'>, now: Date): Steps {
  if (earlier.period === device.period) return joinSteps(device, earlier);
  const reach = expectedStep(device, now) + (device.period === null ? HOTP_LOOK_AHEAD : MAX_WINDOW);
  const near = [earlier.lastStep, ...earlier.stepsAhead].filter(
    (step) => Math.abs(step - reach) <= HOTP_LOOK_AHEAD,
  );
  return joinSteps(device, { lastStep: Math.max(-1, ...near), stepsAhead: [] });
}
