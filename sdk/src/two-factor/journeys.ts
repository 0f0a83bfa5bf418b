// The rules of a login, an approval and a visit to the settings, for any framework.
import { TickgateError } from '../error.ts';
import type { CreateChallengeInput, Method } from '../generated/types.ts';
import type { EndUser } from '../options.ts';
import { type AttemptCookie, AttemptJar, checkState, newName, overflowOf } from './attempts.ts';
import { checkApprove, checkFinish, checkStart, checkUser, EVERY_METHOD, readReturnUrl } from './checks.ts';
import { onwardPage } from './onward-page.ts';
import { lateAfterChange, passed, refused } from './results.ts';
import type {
  ApproveOptions,
  Browser,
  FinishOptions,
  Journey,
  Result,
  SignedOut,
  StartOptions,
  TwoFactorOptions,
  WithHeaders,
} from './types.ts';

const METHODS: Record<Journey, readonly Method[]> = {
  login: EVERY_METHOD,
  manage: ['PASSKEY', 'CODE', 'RECOVERY_CODE'],
  approve: ['PASSKEY', 'CODE'],
};

/** After any other outcome the challenge may still be passed, and its user must not spend a code for nothing. */
const FINAL_OUTCOMES = ['PASSED', 'CANCELLED', 'EXPIRED', 'ALREADY_REDEEMED'];

const PROOF = /^[\w-]{1,255}$/;

const WHY_NOT_FOUND = {
  lost:
    'Tickgate does not know this user, who was enrolled. Check that the API key is of the right server and account, ' +
    'and that the clientId is the same to the letter. If their client is really lost, check who they are, and store ' +
    'that they are not enrolled.',
  login: "This user has no second factor. Give createTwoFactor whenNotEnrolled: 'ENROLL' or 'SKIP'.",
  approve: 'This user has no second factor, and so cannot approve anything.',
};

const isNotFound = (error: unknown): error is TickgateError =>
  error instanceof TickgateError && error.code === 'NOT_FOUND';

const notFound = (why: keyof typeof WHY_NOT_FOUND): TickgateError =>
  new TickgateError('NOT_FOUND', WHY_NOT_FOUND[why], { field: 'clientId' });

function failureOf(error: unknown): TickgateError {
  if (error instanceof TickgateError) return error;
  throw error;
}

const userOf = ({ user }: Browser, given: EndUser | undefined): EndUser => ({
  ipAddress: given?.ipAddress ?? user.ipAddress,
  userAgent: given?.userAgent ?? user.userAgent,
});

export class Journeys {
  readonly #setup: TwoFactorOptions;
  readonly #returnUrl: URL;
  readonly #jar: AttemptJar;

  constructor(setup: TwoFactorOptions) {
    this.#setup = { ...setup };
    this.#returnUrl = readReturnUrl(setup.returnUrl);
    this.#jar = new AttemptJar(setup.secret as string | Uint8Array, this.#returnUrl);
  }

  async start(browser: Browser, options: StartOptions): Promise<Response> {
    checkStart('start', options);
    const whenNotEnrolled = options.wasEnrolled ? 'REFUSE' : this.#setup.whenNotEnrolled;
    return this.#depart(browser, 'login', options, { whenNotEnrolled }).catch((error) => {
      throw isNotFound(error) ? notFound(options.wasEnrolled ? 'lost' : 'login') : error;
    });
  }

  async approve(browser: Browser, options: ApproveOptions): Promise<Response> {
    checkApprove(options);
    const request = {
      kind: 'APPROVE',
      purpose: options.purpose ?? 'approve',
      details: options.details,
    } as const;
    return this.#depart(browser, 'approve', options, request).catch((error) => {
      throw isNotFound(error) ? notFound(options.wasEnrolled ? 'lost' : 'approve') : error;
    });
  }

  /** The page does not turn two-factor off, or the stored `enrolled` could be left saying that it is on. */
  async manage(browser: Browser, options: StartOptions): Promise<Response> {
    checkStart('manage', options);
    const { clientId, wasEnrolled } = options;
    // The page would enroll an id that it does not know, for whoever has the session.
    if (wasEnrolled && !(await this.#setup.tickgate.client({ clientId }))) throw notFound('lost');
    return this.#depart(browser, 'manage', options, {
      kind: 'MANAGE',
      purpose: 'manage',
      allowTurningOff: false,
    });
  }

  async #depart(
    browser: Browser,
    journey: Journey,
    options: StartOptions | ApproveOptions,
    request: Partial<CreateChallengeInput>,
  ): Promise<Response> {
    const { tickgate, insistOnPasskey, methods: allowed } = this.#setup;
    const { clientId, label, locale, state } = options;
    checkState(state);
    const methods = [
      ...(options.methods ?? METHODS[journey].filter((one) => allowed?.includes(one) ?? true)),
    ];
    const name = newName();
    const back = readReturnUrl(options.returnUrl ?? this.#returnUrl, this.#returnUrl);
    back.search += `${back.search ? '&' : '?'}attempt=${name}`;
    const user = userOf(browser, options);
    const { id, url } = await tickgate.createChallenge(
      { ...request, clientId, label, locale, methods, insistOnPasskey, returnUrl: back.href },
      user,
    );
    const added = await this.#jar.seal(name, {
      journey,
      challengeId: id,
      clientId,
      state,
      startedAt: Date.now(),
    });
    const evicted = overflowOf(await this.#jar.all(browser.cookies), added);
    await this.#endChallenges(evicted, user);
    return onwardPage(url, this.#jar.headersFor(evicted, added));
  }

  async #endChallenges(cookies: AttemptCookie[], user: EndUser): Promise<void> {
    const attempts = cookies.flatMap(({ attempt }) => attempt ?? []);
    const endAllOf = (clientId: string): Promise<number> => {
      const ids = attempts.filter((one) => one.clientId === clientId).map(({ challengeId }) => challengeId);
      return this.#setup.tickgate.endChallenges({ clientId, ids }, user);
    };
    await Promise.all([...new Set(attempts.map(({ clientId }) => clientId))].map(endAllOf));
  }

  async finish(browser: Browser, options: FinishOptions | undefined): Promise<Result & WithHeaders> {
    checkFinish(options);
    const name = browser.query.get('attempt') ?? '';
    const result = await this.#redeem(browser, name, options ?? {});
    return {
      ...result,
      headers: this.#jar.headersFor(FINAL_OUTCOMES.includes(result.outcome) ? [{ name }] : []),
    };
  }

  async #redeem(browser: Browser, name: string, options: FinishOptions): Promise<Result> {
    const attempt = await this.#jar.find(browser.cookies, name);
    if (!attempt) return refused('NO_ATTEMPT');
    const { journey, challengeId: id, state } = attempt;
    if (journey !== (options.journey ?? 'login')) return refused('WRONG_JOURNEY');
    const proof = PROOF.exec(browser.query.get('proof') ?? '')?.[0] ?? '';
    const topic =
      options.journey === 'approve'
        ? { purpose: options.purpose ?? journey, details: options.details }
        : { purpose: journey };
    try {
      const input = { id, proof, clientId: options.clientId ?? attempt.clientId, ...topic };
      const result = await this.#setup.tickgate.redeemChallenge(input, userOf(browser, options));
      if (result.outcome === 'PASSED') return passed(attempt, result);
      return result.factorsChanged ? lateAfterChange(attempt) : refused(result.outcome, state);
    } catch (error) {
      return refused('UNAVAILABLE', state, failureOf(error));
    }
  }

  /** It never stands between a user and signing out. */
  async signOut(browser: Browser): Promise<SignedOut & WithHeaders> {
    const cookies = await this.#jar.all(browser.cookies);
    const error = await this.#endChallenges(cookies, browser.user).then(() => null, failureOf);
    return { error, headers: this.#jar.headersFor(cookies) };
  }

  /** In this order, an open page cannot have its browser remembered in between. */
  async passwordChanged(options: { clientId: string } & EndUser): Promise<void> {
    checkUser('passwordChanged', options);
    const { clientId, ...user } = options;
    await this.#setup.tickgate.endChallenges({ clientId }, user);
    await this.#setup.tickgate.forgetBrowsers({ clientId }, user).catch((error) => {
      if (!isNotFound(error)) throw error;
    });
  }
}
