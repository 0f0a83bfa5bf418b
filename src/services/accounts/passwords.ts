import { createHash, randomBytes } from 'node:crypto';
import { hash, verify } from '@node-rs/argon2';
import { badInput } from '../../errors.ts';
import { STRANGERS } from '../../fair-queue.ts';
import type { Core } from '../core/core.ts';
import { checkText } from '../support/input.ts';
import { createPacedQueue } from '../support/paced-queue.ts';

const MIN_LENGTH = 8;
const MAX_LENGTH = 1024;

/** OWASP's minimum for argon2id, which is the library's default variant. */
const COST = { memoryCost: 19_456, timeCost: 2, parallelism: 1 };

const queueHashing = createPacedQueue({ slots: 1, maxWaiting: 100 });

/** Few, since made-up addresses can fill them all. */
const LOGIN_LINES = 64;

/** Checked when there is no account, so that an unknown e-mail takes as long as a wrong password. */
const DECOY_HASH = [
  `$argon2id$v=19$m=${COST.memoryCost},t=${COST.timeCost},p=${COST.parallelism}`,
  ...[16, 32].map((size) => randomBytes(size).toString('base64').replaceAll('=', '')),
].join('$');

/** Keyboards differ in how they compose accents. */
export function cleanPassword(field: string, typed: string): string {
  return checkText(field, typed, MAX_LENGTH).normalize('NFKC');
}

export function checkNewPassword(field: string, typed: string): string {
  const password = cleanPassword(field, typed);
  if ([...password].length < MIN_LENGTH) throw badInput(field, `must be at least ${MIN_LENGTH} characters`);
  return password;
}

export function generatePassword(): string {
  return randomBytes(18).toString('base64url');
}

export function hashPassword({ ticket }: Core, password: string): Promise<string> {
  return queueHashing(ticket, () => hash(password, COST));
}

/** By the address and not by its account, so that the wait does not tell which addresses have one. */
function loginLineOf(foldedEmail: string): string {
  return `login ${createHash('sha256').update(foldedEmail).digest().readUInt8() % LOGIN_LINES}`;
}

export function verifyPassword(
  { ticket }: Core,
  foldedEmail: string,
  passwordHash: string | undefined,
  password: string,
): Promise<boolean> {
  const party = ticket.party === STRANGERS ? loginLineOf(foldedEmail) : ticket.party;
  return queueHashing(ticket, () => verify(passwordHash ?? DECOY_HASH, password), { party });
}
