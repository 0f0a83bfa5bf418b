import type { EndUser } from './options.ts';
import { checkSetup } from './two-factor/checks.ts';
import {
  type ExpressRequest,
  type ExpressResponse,
  fromExpress,
  fromFetch,
  sendPage,
  setHeaders,
} from './two-factor/frameworks.ts';
import { Journeys } from './two-factor/journeys.ts';
import type {
  ApproveOptions,
  FinishOptions,
  Result,
  SignedOut,
  StartOptions,
  TwoFactorOptions,
  WithHeaders,
} from './two-factor/types.ts';

export type {
  Approval,
  ApproveOptions,
  FinishOptions,
  Journey,
  Passed,
  RefusalOutcome,
  Refused,
  Result,
  SignedOut,
  StartOptions,
  TwoFactorOptions,
} from './two-factor/types.ts';

/** The application's half of the hosted pages, for the Fetch API. It keeps each attempt in a sealed cookie. */
export interface TwoFactor<State = unknown> {
  /**
   * Call it after the password, and start no session yet. It rejects if Tickgate cannot be reached, and with
   * `NOT_FOUND` if Tickgate does not know a user who `wasEnrolled`.
   *
   * @example
   * return twoFactor.start(request, { clientId: user.id, label: user.name, wasEnrolled: user.hasTwoFactor });
   */
  start(request: Request, options: StartOptions<State>): Promise<Response>;
  /** Asks a signed-in user to approve the `details` with a fresh code or a passkey. */
  approve(request: Request, options: ApproveOptions<State>): Promise<Response>;
  /** Lets a signed-in user set up, add, replace and remove factors. */
  manage(request: Request, options: StartOptions<State>): Promise<Response>;
  /**
   * Call it at the `returnUrl`. It expects a login unless `journey` says otherwise, and never rejects for anything
   * that a browser sends.
   *
   * @example
   * const { valid, clientId, enrolled, message, headers } = await twoFactor.finish(request);
   */
  finish(request: Request, options?: FinishOptions): Promise<Result<State> & WithHeaders>;
  /** Ends this browser's open pages, so that the next person at it finds none. */
  signOut(request: Request): Promise<SignedOut & WithHeaders>;
  /** Ends the user's open pages in every browser, and forgets their remembered browsers. Call it at a reset too. */
  passwordChanged(user: { clientId: string } & EndUser): Promise<void>;
  /** The same for Express. These set the headers on the response, and the first three send it. */
  express: ExpressTwoFactor<State>;
}

export interface ExpressTwoFactor<State = unknown> {
  start(request: ExpressRequest, response: ExpressResponse, options: StartOptions<State>): Promise<void>;
  approve(request: ExpressRequest, response: ExpressResponse, options: ApproveOptions<State>): Promise<void>;
  manage(request: ExpressRequest, response: ExpressResponse, options: StartOptions<State>): Promise<void>;
  finish(request: ExpressRequest, response: ExpressResponse, options?: FinishOptions): Promise<Result<State>>;
  signOut(request: ExpressRequest, response: ExpressResponse): Promise<SignedOut>;
  passwordChanged: TwoFactor['passwordChanged'];
}

function forExpress(journeys: Journeys): ExpressTwoFactor {
  return {
    start: async (req, res, options) => sendPage(res, await journeys.start(fromExpress(req, res), options)),
    approve: async (req, res, options) =>
      sendPage(res, await journeys.approve(fromExpress(req, res), options)),
    manage: async (req, res, options) => sendPage(res, await journeys.manage(fromExpress(req, res), options)),
    async finish(req, res, options) {
      const { headers, ...result } = await journeys.finish(fromExpress(req, res), options);
      setHeaders(res, headers);
      return result;
    },
    async signOut(req, res) {
      const { headers, error } = await journeys.signOut(fromExpress(req, res));
      setHeaders(res, headers);
      return { error };
    },
    passwordChanged: (user) => journeys.passwordChanged(user),
  };
}

/**
 * Creates the helper. It makes no request until a method is called.
 *
 * @example
 * const returnUrl = 'https://example.com/login/return';
 * const twoFactor = createTwoFactor({ tickgate, secret: process.env.SECRET, returnUrl, whenNotEnrolled: 'ENROLL' });
 */
export function createTwoFactor<State = unknown>(options: TwoFactorOptions): TwoFactor<State>;
export function createTwoFactor(options: TwoFactorOptions, ...more: []): TwoFactor {
  checkSetup(options, more);
  const journeys = new Journeys(options);
  return {
    start: async (request, options) => journeys.start(fromFetch(request), options),
    approve: async (request, options) => journeys.approve(fromFetch(request), options),
    manage: async (request, options) => journeys.manage(fromFetch(request), options),
    finish: async (request, options) => journeys.finish(fromFetch(request), options),
    signOut: async (request) => journeys.signOut(fromFetch(request)),
    passwordChanged: (user) => journeys.passwordChanged(user),
    express: forExpress(journeys),
  };
}
