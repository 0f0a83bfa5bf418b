import { randomUUID } from 'node:crypto';
import { hasAccounts, insertAccount } from '../../db/accounts/accounts.ts';
import { insertMember } from '../../db/accounts/members.ts';
import {
  type Account,
  type AccountPolicy,
  FULL_SCOPES,
  type Member,
  type MemberRow,
  type Role,
} from '../../db/accounts/rows.ts';
import { lockSetup } from '../../db/database.ts';
import type { Tx } from '../../db/tables.ts';
import { badInput, ServiceError } from '../../errors.ts';
import { ownerOf } from '../access/authentication.ts';
import { addressLimit, countAttempt } from '../access/throttles.ts';
import { LOCAL, type Origin } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { LogEvent } from '../core/logged.ts';
import { checkText } from '../support/input.ts';
import { addApiKey } from './api-keys.ts';
import { OWN_NAME } from './branding.ts';
import { checkNewPassword, generatePassword, hashPassword } from './passwords.ts';

const DEFAULT_POLICY: AccountPolicy = {
  defaultIssuer: OWN_NAME,
  windowSteps: 1,
  throttleAfter: 5,
  lockAfter: 100,
  rememberDays: 30,
  passkeyDomain: null,
  passkeyOrigins: [],
  membersNeedSecondFactor: false,
};

const DEFAULT_ADMIN_EMAIL = 'admin@example.com';

export interface EmailAndPassword {
  email: string;
  password: string;
}

export function foldEmail(email: string): string {
  return checkText('email', email, 254).trim().normalize('NFC').toLowerCase();
}

export function checkEmail(typed: string): string {
  if (!/^[^\s@\p{C}]+@[^\s@\p{C}]+$/u.test(foldEmail(typed))) {
    throw badInput('email', 'must be an e-mail address, such as alice@example.com');
  }
  return typed.trim();
}

/** A new member, and the row that stores it. */
export async function draftMember(
  core: Core,
  accountId: string,
  input: EmailAndPassword & { role: Role; isFirst?: true },
): Promise<{ member: Member; row: MemberRow }> {
  const { role, isFirst = false } = input;
  const email = checkEmail(input.email);
  const passwordHash = await hashPassword(core, checkNewPassword('password', input.password));
  const shared = {
    accountId,
    id: randomUUID(),
    email,
    role,
    isFirst,
    passwordEpoch: 0,
    loginEpoch: 0,
    sparedLogin: null,
    joinedAt: core.now(),
  };
  return {
    member: { ...shared, hasSecondFactor: false },
    row: { ...shared, foldedEmail: foldEmail(email), passwordHash },
  };
}

interface AccountDraft {
  account: Account;
  owner: MemberRow;
}

async function draftAccount(core: Core, { email, password }: EmailAndPassword): Promise<AccountDraft> {
  const id = randomUUID();
  const { row: owner } = await draftMember(core, id, { email, password, role: 'OWNER', isFirst: true });
  return {
    account: { ...DEFAULT_POLICY, tokenEpoch: 0, id, email: owner.email, createdAt: owner.joinedAt },
    owner,
  };
}

async function storeAccount(tx: Tx, log: LogEvent, { account, owner }: AccountDraft): Promise<void> {
  const { foldedEmail } = owner;
  if (!(await insertAccount(tx, { ...account, foldedEmail })) || !(await insertMember(tx, owner))) {
    throw new ServiceError('ALREADY_EXISTS', 'An account with this e-mail address exists. Log in instead.');
  }
  log('ACCOUNT_CREATED');
}

/** For the operator. Strangers go through `signUp`. */
export async function createAccount(core: Core, origin: Origin, input: EmailAndPassword): Promise<Account> {
  const draft = await draftAccount(core, input);
  await withLog(core, ownerOf(draft.account, origin), (tx, log) => storeAccount(tx, log, draft));
  return draft.account;
}

/** Limits how often a stranger can learn that an e-mail address is taken. A free attempt is only checked. */
export function countSignUp(core: Core, origin: Origin, { isFree }: { isFree: boolean }): Promise<void> {
  const limits = [addressLimit(core, 'sign-up', origin.ipAddress)];
  return core.db.transaction().execute((tx) => countAttempt(tx, limits, isFree, core.now()));
}

export async function signUp(core: Core, origin: Origin, input: EmailAndPassword): Promise<Account> {
  if (!core.openSignup) {
    throw new ServiceError(
      'FORBIDDEN',
      'Sign-up is closed. The operator opens it with TICKGATE_OPEN_SIGNUP=true.',
    );
  }
  checkEmail(input.email);
  checkNewPassword('password', input.password);
  // Every sign-up counts: each costs a hash, and tells whether an address has an account.
  await countSignUp(core, origin, { isFree: false });
  return createAccount(core, origin, input);
}

export interface FirstAccount {
  email: string;
  /** Present when the server chose the password. This is the only time that they can be shown. */
  generated?: { password: string; apiKey: string };
}

export interface GeneratedAccount extends EmailAndPassword {
  id: string;
  apiKey: string;
}

/**
 * Makes the first account of an empty database. Of servers that start together, one does. Only that one calls
 * `save`, and before the commit, so that no account exists whose generated password could not be saved.
 */
export async function ensureFirstAccount(
  core: Core,
  given: Partial<EmailAndPassword>,
  save?: (account: GeneratedAccount) => Promise<void>,
): Promise<FirstAccount | null> {
  if (await hasAccounts(core.db)) return null;
  const { email = DEFAULT_ADMIN_EMAIL, password = generatePassword() } = given;
  const draft = await draftAccount(core, { email, password });
  const { account, owner } = draft;
  return withLog(core, ownerOf(account, LOCAL), async (tx, log) => {
    await lockSetup(tx);
    if (await hasAccounts(tx)) return null;
    await storeAccount(tx, log, draft);
    if (given.password !== undefined) return { email };
    const { id: accountId, createdAt } = account;
    const fields = { accountId, createdAt, name: 'First key', scopes: [...FULL_SCOPES], expiresAt: null };
    const author = { memberId: owner.id, makerKeyId: null, isFirst: true };
    const generated = { password, apiKey: (await addApiKey(tx, log, fields, author)).key };
    await save?.({ id: accountId, email, ...generated });
    return { email, generated };
  });
}
