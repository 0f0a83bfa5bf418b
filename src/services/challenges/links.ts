// A link outlives its challenge's row, so it carries what a late visitor's page needs.
import type { Core } from '../core/core.ts';
import { seal, unseal } from '../support/sealing.ts';
import { randomToken } from './tokens.ts';

const PLACE = 'challenge link';
const RANDOM_LENGTH = randomToken().length;

export interface LinkFacts {
  accountId: string;
  /** The `homeOf` the return URL. */
  home: string;
  locale: string | null;
}

export function newLinkToken({ keyring }: Core, { accountId, home, locale }: LinkFacts): string {
  const facts = Buffer.from(JSON.stringify([accountId, home, locale]));
  return seal(keyring.data, facts, PLACE).toString('base64url') + randomToken();
}

/** Null for a link that was mangled, or made under other keys. */
export function readLinkToken({ keyring }: Core, linkToken: string): LinkFacts | null {
  const sealed = Buffer.from(linkToken.slice(0, -RANDOM_LENGTH), 'base64url');
  try {
    const [accountId, home, locale] = JSON.parse(unseal(keyring.data, sealed, PLACE).toString());
    return { accountId, home, locale };
  } catch {
    return null;
  }
}
