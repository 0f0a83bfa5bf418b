import { readFlag } from './flags.ts';
import { entriesReader } from './json.ts';
import { createEntryReader } from './json-entries.ts';
import type { Rows, Source } from './reader.ts';

export const isAuth0 = (head: string): boolean =>
  /"mfa_factors"\s*:\s*\[\s*\{\s*"(totp|phone|email)"/.test(head);

const NO_TOTP = 'Left out: the user has only factors of other kinds, such as SMS, and must enroll.';
const BLOCKED = 'Left out: the user is blocked, and has no TOTP secret.';

/** Users in the form of Auth0's bulk import. Its `name` is a person's, and not an authenticator's. */
export async function* auth0Reader(source: Source): Rows {
  const entries = createEntryReader(source, [
    { meaning: 'secret', name: 'mfa_factors.totp.secret' },
    { meaning: 'ignore', name: 'name' },
  ]);
  yield* entriesReader(source, (user) => {
    const hasFactors = Array.isArray(user.mfa_factors) && user.mfa_factors.length > 0;
    const locked = readFlag(user.blocked);
    const problem = locked ? BLOCKED : hasFactors ? NO_TOTP : '';
    return entries.read(user, problem).map((row) => ({ secretEncoding: 'BASE32', locked, ...row }));
  });
  entries.end();
}
