// What passes between the hosted pages and the service: who visits, what they post, and what they are shown.
import type { ChallengeNotice } from '../../db/clients/rows.ts';
import type { Mistake } from '../../rules/mistakes.ts';
import type { PasskeyFault } from '../../rules/passkeys/faults.ts';
import type { Method } from '../../rules/state.ts';
import type { PageBranding } from '../accounts/branding.ts';
import type { Origin } from '../core/actor.ts';
import type { Attempt } from '../core/attempt.ts';
import type { Core } from '../core/core.ts';
import type { RegistrationAttempt } from '../factors/passkeys/confirm-registration.ts';
import type { Detail } from './details.ts';

export interface Visitor extends Origin {
  /** The last part of the link, as it came. */
  linkToken: string;
  /**
   * Random values that the pages have put in this browser's cookies. A challenge is bound to the first, and
   * any of them shows ownership. There are several when two first visits raced, so give each cookie a name
   * of its own: the later one must not replace the one that a challenge is bound to.
   */
  browserTokens: string[];
  /** The tokens that this browser keeps, by `RememberedToken.key`. */
  rememberedTokens: Record<string, string>;
}

export interface TypedCode {
  code: string;
  remember?: boolean;
  /** Differs for each form that was drawn. */
  formId?: string;
}

export interface PasskeyAnswer extends Pick<TypedCode, 'formId'> {
  promptId: string;
  /** JSON, as it came. */
  response: string;
  remember: boolean;
}

/** What a browser can post. One that does not fit the challenge's state changes nothing, and gets the present view. */
export type PageAction =
  /** From `verify`: a code, a recovery code or a pass, as typed. */
  | ({ type: 'verify' } & TypedCode)
  /** From `enroll`: the first code of the new authenticator. */
  | ({ type: 'confirm'; authenticatorName?: string } & TypedCode)
  /** From `verify`. */
  | ({ type: 'usePasskey' } & PasskeyAnswer)
  /** From `enroll` and `manage`. */
  | ({ type: 'createPasskey' } & PasskeyAnswer)
  /** From `verify` and `enroll`. It leads back to the application, or to `manage` if that began the enrollment. */
  | { type: 'cancel' }
  /** From `recoveryCodes`, `fewRecoveryCodes` and `unsavedCodes`. */
  | { type: 'continue'; setId?: string }
  /** From `unsavedCodes`: the user has them after all. */
  | { type: 'codesSaved' }
  // The rest are from `manage`.
  | { type: 'addAuthenticator' }
  /** All others go once the new one is confirmed, and so do the passkeys and the recovery codes. */
  | { type: 'replaceAuthenticators' }
  | { type: 'renameAuthenticator'; authenticatorId: string; name: string }
  | { type: 'removeAuthenticator'; authenticatorId: string }
  | { type: 'renamePasskey'; passkeyId: string; name: string }
  | { type: 'removePasskey'; passkeyId: string }
  | { type: 'newRecoveryCodes' }
  /** All of them without a `browserId`. */
  | { type: 'forgetBrowsers'; browserId?: string }
  | { type: 'turnOff' }
  | { type: 'finish' };

export interface PasskeyCreation {
  type: 'createPasskey';
  attempt: RegistrationAttempt;
  remember: boolean;
}

/** A `PageAction` after any passkey's response has been verified. */
export type ExaminedAction =
  Exclude<PageAction, PasskeyAnswer> | { type: 'usePasskey'; attempt: Attempt } | PasskeyCreation;

/** For the button that starts a ceremony. */
export interface PagePrompt {
  id: string;
  options: object;
  needsVerifiedUser: boolean;
}

/** The state of a field for a code. */
export interface CodePrompt {
  /** Only in the answer to a post. */
  mistake: Mistake | null;
  /** How long no code is looked at, or 0. In `verify` a recovery code still works, as it does during a lock. */
  waitSeconds: number;
  locked: boolean;
  /** How many more wrong codes bring on a wait or the lock. */
  attemptsLeft: number;
  /** Whether it is the lock that they bring on. */
  isLockNext: boolean;
  /** Null if "remember this browser" is not offered. */
  rememberDays: number | null;
}

export interface VerifyView extends CodePrompt {
  state: 'verify';
  /** Null if only a passkey will do. */
  asksFor: Exclude<Method, 'PASSKEY'> | null;
  /** `elsewhere` if the user's passkeys do not work at this address. */
  passkey: PagePrompt | 'elsewhere' | null;
  /** What is to be approved, if anything. */
  details: Detail[] | null;
  /** Only those count that the challenge takes. */
  hasRecoveryCodes: boolean;
  /** Whether they get past a wait or a lock. Imported ones do not. */
  recoveryCodesUnblock: boolean;
}

/** Where only a passkey may be set up. */
export interface CreatePasskeyView extends Pick<CodePrompt, 'rememberDays'> {
  state: 'createPasskey';
  /** `first` turns two-factor on, and `rescue` follows a recovery pass. The others come from `manage`. */
  reason: 'first' | 'rescue' | 'add' | 'replace';
  /** Whether the client has passkeys, which a replacement ends. */
  hasPasskeys: boolean;
  passkey: PagePrompt;
}

export interface EnrollView extends CodePrompt, Pick<CreatePasskeyView, 'reason' | 'hasPasskeys'> {
  state: 'enroll';
  passkey: PagePrompt | null;
  /** Base32. */
  secret: string;
  otpauthUrl: string;
  /** The same for every secret that is offered for this setup, whichever challenge offers it. */
  setupKey: string;
}

export interface ManagedFactor {
  id: string;
  /** Counts from the client's first, and stays when others go. */
  position: number;
  name: string | null;
  /** The last confirmed one can only be replaced. */
  isRemovable: boolean;
  createdAt: Date;
  lastUsedAt: Date | null;
}

export interface ManagedPasskey extends ManagedFactor {
  synced: boolean;
  /** It was made for another domain. */
  isStranded: boolean;
}

export interface ManagedBrowser {
  id: string;
  userAgent: string | null;
  createdAt: Date;
  lastUsedAt: Date | null;
}

export interface ManageView {
  state: 'manage';
  demandsPasskey: boolean;
  authenticators: ManagedFactor[];
  passkeys: ManagedPasskey[];
  /** Null if none may be added. */
  newPasskey: PagePrompt | null;
  browsers: ManagedBrowser[];
  recoveryCodesLeft: number;
  recoveryCodesRunLow: boolean;
  recoveryCodesUnsaved: boolean;
  /** Those that this challenge handed out, so that going on too early does not lose them. */
  newRecoveryCodes: string[] | null;
  mayAdd: boolean;
  mayReplace: boolean;
  mayTurnOff: boolean;
  notice: Exclude<ChallengeNotice, 'lastRecoveryCode'> | null;
}

export interface RecoveryCodesView {
  state: 'recoveryCodes';
  demandsPasskey: boolean;
  codes: string[];
  setId: string;
  /** If nobody asked for them: what became of the earlier set. */
  earlierSet: 'unsaved' | 'usedUp' | null;
}

export type View =
  | VerifyView
  | EnrollView
  | CreatePasskeyView
  | ManageView
  | RecoveryCodesView
  /** The user left their recovery codes without going on, and this page cannot give them others. */
  | { state: 'unsavedCodes' }
  /** A recovery code passed, and few or none are left. */
  | { state: 'fewRecoveryCodes'; left: number }
  /** Send the browser there now, since a further visit may show the recovery codes again. */
  | { state: 'redirect'; url: string; mayBeGoingBack?: true }
  /** The application has redeemed the challenge. */
  | { state: 'finished' }
  /** `backUrl` leads to the application without a proof. Only the challenge's own browser gets it, if it has one. */
  | { state: 'expired'; backUrl: string | null; leavesCodesUnsaved?: boolean }
  /** Only support can help: the client is suspended, has nothing that the challenge can take, or has nothing at all. */
  | { state: 'suspended' | 'noMethod' | 'passkeyElsewhere' | 'noPass'; backUrl: string | null }
  /** A code or a passkey was posted after another tab had canceled. */
  | { state: 'cancelled'; backUrl: string }
  /** The form came from a tab that another has overtaken, and changed nothing. */
  | { state: 'overtaken' }
  /** It belongs to another browser. */
  | { state: 'taken' }
  /** The visit would bind the challenge, and there is no browser token. Set one, and have the browser come again. */
  | { state: 'needsBrowserToken' };

/** For a cookie. Every answer to the browser that earned it repeats it, since the first may get lost. */
export interface RememberedToken {
  /** Stands for the account and the client, and names neither. It is safe in a cookie's name. */
  key: string;
  token: string;
  expiresAt: Date;
}

export interface ChallengePage {
  view: View;
  branding: PageBranding;
  /** As the application gave it: a well-formed language tag. */
  locale: string | null;
  /** Whose second factor this is. Null where the view is `expired`, `taken` or `finished`. */
  label: string | null;
  /** The application's front door, for a visitor who cannot be sent to the return URL. */
  home: string;
  remember: RememberedToken | null;
  /** Only in the answer to a post. */
  passkeyFault?: PasskeyFault;
}

/**
 * `visitChallenge` in visit-challenge.ts: a GET has no action, and a POST has one. A GET may bind or pass the challenge,
 * so do not call it for HEAD. Null means that Tickgate cannot read the link. It calls `coreFor`
 * itself, and nothing that a person can type makes it throw.
 */
export type VisitChallenge = (
  core: Core,
  visitor: Visitor,
  action?: PageAction,
) => Promise<ChallengePage | null>;
