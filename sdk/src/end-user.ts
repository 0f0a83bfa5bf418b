import type { EndUser } from './options.ts';

/** The server keeps no more than this. */
const MAX_LENGTH = 1024;

const HEADERS = { ipAddress: 'x-tickgate-ip-address', userAgent: 'x-tickgate-user-agent' } as const;

export const END_USER_FIELDS = ['ipAddress', 'userAgent'] as const;

/** It is only for the log, so what a header cannot hold is replaced. */
export function cleanEndUser(given: unknown): string | undefined {
  if (typeof given !== 'string') return undefined;
  const line = given.slice(0, MAX_LENGTH).replace(/[\p{Cc}\p{Cs}]/gu, ' ');
  return line.replace(/[^ -\xff]/gu, '?').trim() || undefined;
}

export function setEndUser(headers: Headers, user: EndUser): void {
  for (const field of END_USER_FIELDS) {
    const value = cleanEndUser(user[field]);
    if (value) headers.set(HEADERS[field], value);
  }
}
