import type { Tickgate } from '../index.ts';
import {
  ANY,
  FLAG,
  FUNCTION,
  type OptionRule,
  type OptionRules,
  RECORD,
  rule,
  SECONDS,
  TEXT,
} from '../mistakes.ts';

/** The payload of a verified JWT. */
export interface Claims {
  sub?: string;
  iss?: string;
  aud?: string | string[];
  exp?: number;
  [name: string]: unknown;
}

/** What the guard knows about a request that it let through. */
export interface Grant {
  claims: Claims;
  clientId: string;
}

/** The algorithms that the guard can verify. */
export type JwtAlgorithm = `${'HS' | 'RS' | 'PS' | 'ES'}${256 | 384 | 512}` | 'EdDSA' | 'Ed25519';

/** A name that is written out must be an algorithm. A plain `string` is checked when the guard is created. */
type Checked<Name extends string> = string extends Name
  ? Name
  : Name extends JwtAlgorithm
    ? Name
    : JwtAlgorithm;

interface ClaimRules<Algorithm extends string> {
  /** The only algorithms to accept, such as `['HS256']` or `['RS256']`. */
  algorithms: readonly Checked<Algorithm>[];
  /** Demands this `iss`, or one of these. */
  issuer?: string | string[] | undefined;
  /** Demands this `aud`, or one of these. */
  audience?: string | string[] | undefined;
  /**
   * Claims that a token must have.
   * @defaultValue `['exp']`
   */
  requiredClaims?: string[] | undefined;
  /**
   * Leeway for `exp` and `nbf`.
   * @defaultValue `0`
   */
  clockToleranceSeconds?: number | undefined;
}

interface SharedSecret {
  /** The HMAC key: 32 bytes or more. A string is read as UTF-8. An unset variable throws at once. */
  secret: string | Uint8Array | undefined;
  jwks?: undefined;
}

interface PublicKeys {
  /** The address of a JSON Web Key Set, or the set itself. An unset variable throws at once. */
  jwks: string | URL | { keys: object[] } | undefined;
  secret?: undefined;
}

/** How to verify your application's own JWT. */
export type JwtOptions<Algorithm extends string = string> = ClaimRules<Algorithm> &
  (SharedSecret | PublicKeys);

/** A request, whatever the framework. */
export interface GuardRequest {
  /** A header, by its lower-case name. Repeated ones are joined with commas. */
  header(name: string): string | null | undefined;
  /** A field of the body, or a promise of it. Asked for only after the JWT is verified. */
  field?(name: string): unknown;
  /** The end user's address, for the access log. */
  ipAddress?: string | null | undefined;
}

export interface GuardOptions<Algorithm extends string = string> {
  /** From `createTickgate`, with a key that has the `VALIDATE` scope. Its timeout and retries apply. */
  tickgate: Pick<Tickgate, 'validateCode'>;
  jwt: JwtOptions<Algorithm>;
  /**
   * Whose code a token needs: a string, or a promise of one. Anything else refuses the token.
   * @defaultValue the `sub` claim
   */
  clientId?: ((claims: Claims) => unknown) | undefined;
  /**
   * Accepts the codes of clients registered with `reusableCodes`. Leave it off where a person must type a code.
   * @defaultValue `false`
   */
  allowReusableCodes?: boolean | undefined;
  /**
   * The header that holds the code, or null for none.
   * @defaultValue `'X-TOTP'`
   */
  codeHeader?: string | null | undefined;
  /**
   * The body field that holds the code when the header is absent, or null for none.
   * @defaultValue `'totp'`
   */
  codeField?: string | null | undefined;
  /**
   * Finds the JWT, in a cookie for instance.
   * @defaultValue the `Authorization: Bearer` header
   */
  token?: ((request: GuardRequest) => string | null | undefined) | undefined;
  /**
   * Gets the cause of each 503.
   * @defaultValue `console.error`
   */
  onError?: ((error: unknown) => unknown) | undefined;
  /**
   * How many accepted reusable codes to keep. The oldest goes first.
   * @defaultValue `10000`
   */
  maxRemembered?: number | undefined;
  /** Replaces the clock, for tests. */
  now?: (() => Date | number) | undefined;
}

export const GUARD_OPTIONS: OptionRules<GuardOptions> = {
  tickgate: ANY,
  jwt: RECORD,
  clientId: FUNCTION,
  allowReusableCodes: FLAG,
  codeHeader: TEXT,
  codeField: TEXT,
  token: FUNCTION,
  onError: FUNCTION,
  maxRemembered: ANY,
  now: FUNCTION,
};

const areTexts = (value: unknown): boolean =>
  Array.isArray(value) && value.every((item) => typeof item === 'string');

const TEXT_OR_LIST: OptionRule = {
  name: 'a string or a list of them',
  allows: (value) => areTexts([value].flat()),
};

export const JWT_OPTIONS: OptionRules<JwtOptions> = {
  secret: ANY,
  jwks: ANY,
  algorithms: ANY,
  issuer: TEXT_OR_LIST,
  audience: TEXT_OR_LIST,
  requiredClaims: rule('a list of names', areTexts),
  clockToleranceSeconds: SECONDS,
};
