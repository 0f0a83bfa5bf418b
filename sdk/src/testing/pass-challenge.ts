import { TickgateError } from '../error.ts';
import { checkOptions, FLAG, type OptionRules, TEXT } from '../mistakes.ts';
import { currentCode } from './current-code.ts';
import { browserAt, type Page } from './page-reader.ts';

export interface PassChallengeOptions {
  /** What the user types: a code, a recovery code or a recovery pass. One who enrolls needs none. */
  code?: string | undefined;
  /** On the manage page, the user moves to a new phone. */
  newPhone?: boolean | undefined;
}

export interface PassedChallenge {
  /** Where the browser is sent, with the proof. */
  returnUrl: string;
  proof: string;
  /** For `currentCode`, if the user has set up an authenticator. Its present code is spent. */
  otpauthUrl: string | null;
  /** The new recovery codes, if the user was shown any. */
  recoveryCodes: string[] | null;
}

const OPTIONS: OptionRules<PassChallengeOptions> = { code: TEXT, newPhone: FLAG };

const stuckAt = ({ words }: Page, why: string): TickgateError =>
  new TickgateError('FORBIDDEN', `${why} The page says: ${words || 'nothing that passChallenge can read'}`);

/**
 * Goes through a challenge's real pages as its user would, and enrolls if they ask for that. It rejects with
 * `FORBIDDEN` and the page's words if the code is refused. It has no passkey.
 *
 * @example
 * const { returnUrl, otpauthUrl } = await passChallenge(url);
 */
export async function passChallenge(
  url: string | URL | null,
  options: PassChallengeOptions = {},
  ...more: []
): Promise<PassedChallenge> {
  checkOptions("passChallenge's second argument", options, OPTIONS, more);
  if (!url || !URL.canParse(url) || !new URL(url).pathname.includes('/challenge/')) {
    const advice = "After twoFactor.start, it is the response's Location header.";
    throw new TickgateError('BAD_USER_INPUT', `passChallenge takes a challenge's url. ${advice}`);
  }
  const visit = browserAt(new URL(url));
  const found: Pick<PassedChallenge, 'otpauthUrl' | 'recoveryCodes'> = {
    otpauthUrl: null,
    recoveryCodes: null,
  };
  const wanted = ['verify', 'confirm', 'continue', options?.newPhone && 'replaceAuthenticators', 'finish'];

  let page = await visit();
  while (!(page instanceof URL)) {
    const { forms, otpauthUrl, recoveryCodes, servedAt } = page;
    const step = wanted.find((one) => one && forms.has(one));
    if (!step) throw stuckAt(page, 'The challenge was not passed.');
    const code = otpauthUrl ? currentCode(otpauthUrl, { at: servedAt }) : options?.code;
    if (step === 'verify' && !code)
      throw stuckAt(page, 'The user is enrolled, so give passChallenge a code.');
    // Each is taken once, so a page that comes again has refused it.
    wanted.splice(wanted.indexOf(step), 1);
    if (otpauthUrl) found.otpauthUrl = otpauthUrl;
    if (recoveryCodes.length > 0) found.recoveryCodes = recoveryCodes;
    page = await visit({ ...forms.get(step), ...(code && /verify|confirm/.test(step) && { code }) });
  }
  return { returnUrl: page.href, proof: page.searchParams.get('proof') ?? '', ...found };
}
