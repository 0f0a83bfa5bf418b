// Who may do what. A service, its resolver and its REST route name their operation, and only this file says what it needs.
import { type Role, SCOPES, type Scope } from '../../db/accounts/rows.ts';

export interface Requirement {
  /** An API key needs one of these. With none, no key will do. */
  scopes: readonly Scope[];
  /** A member needs this role or a higher one. */
  role: Role;
  /** Also for a member who has yet to set up the second factor that the account demands. */
  beforeSecondFactor?: true;
  /** A further action that the caller must be allowed. */
  also?: 'readLog';
}

/** Whatever shows or makes a secret, a recovery code, a challenge or a key, or turns two-factor off, is for ADMIN. */
const ACTIONS = {
  readViewer: { scopes: SCOPES, role: 'VIEWER', beforeSecondFactor: true, operations: ['viewer'] },
  setUpSecondFactor: {
    scopes: [],
    role: 'VIEWER',
    beforeSecondFactor: true,
    operations: ['enrollSecondFactor', 'confirmSecondFactor'],
  },
  manageOwnLogin: {
    scopes: [],
    role: 'VIEWER',
    operations: ['changePassword', 'disableSecondFactor', 'replaceSecondFactor', 'renewRecoveryCodes'],
  },
  readClients: { scopes: ['CLIENTS'], role: 'VIEWER', operations: ['clients'] },
  readOneClient: { scopes: ['CLIENTS', 'CHALLENGES'], role: 'VIEWER', operations: ['client'] },
  readLog: {
    scopes: ['LOG'],
    role: 'VIEWER',
    operations: ['accessLog', 'accessLogCursor', 'accessEvents', 'overview'],
  },
  readNodes: { scopes: ['CLIENTS', 'LOG', 'ADMIN'], role: 'VIEWER', operations: ['node'] },
  helpClients: {
    scopes: ['CLIENTS'],
    role: 'SUPPORT',
    operations: [
      'unlockClient',
      'suspendClient',
      'resumeClient',
      'createRecoveryPass',
      'revokeRecoveryPass',
      'removePasskey',
      'diagnoseCode',
      'resynchronizeAuthenticator',
    ],
  },
  distrustBrowsers: { scopes: ['CLIENTS', 'CHALLENGES'], role: 'SUPPORT', operations: ['forgetBrowsers'] },
  validateProofs: {
    scopes: ['VALIDATE'],
    role: 'ADMIN',
    operations: [
      'validateCodes',
      'validateBrowser',
      'validateCode',
      'startPasskeyValidation',
      'validatePasskey',
    ],
  },
  challengeUsers: {
    scopes: ['VALIDATE', 'CHALLENGES'],
    role: 'ADMIN',
    operations: ['createChallenge', 'redeemChallenge', 'endChallenges'],
  },
  // What the maker of a challenge needs besides, if its page is to set anything up.
  enrollOnPages: { scopes: ['CLIENTS', 'CHALLENGES'], role: 'ADMIN', operations: [] },
  manageClients: {
    scopes: ['CLIENTS'],
    role: 'ADMIN',
    operations: [
      'addAuthenticator',
      'renameAuthenticator',
      'removeAuthenticator',
      'updateClient',
      'changeClientId',
      'registerClient',
      'removeClient',
      'rotateSecret',
      'importClients',
      'startEnrollment',
      'confirmEnrollment',
      'startPasskeyRegistration',
      'confirmPasskeyRegistration',
      'generateRecoveryCodes',
    ],
  },
  revealUnconfirmedSecrets: {
    scopes: ['CLIENTS', 'SECRETS'],
    role: 'ADMIN',
    operations: ['revealEnrollment'],
  },
  revealSecrets: { scopes: ['SECRETS'], role: 'ADMIN', operations: ['exportClients'] },
  eraseClients: { scopes: ['ADMIN'], role: 'ADMIN', operations: ['eraseClient'] },
  manageApiKeys: {
    scopes: ['ADMIN'],
    role: 'ADMIN',
    operations: ['apiKeys', 'createApiKey', 'revokeApiKey'],
  },
  readDependents: { scopes: ['ADMIN'], role: 'ADMIN', also: 'readLog', operations: ['whatEndsWith'] },
  // An endpoint gets the log.
  manageWebhooks: {
    scopes: ['ADMIN'],
    role: 'ADMIN',
    also: 'readLog',
    operations: [
      'createWebhook',
      'updateWebhook',
      'pauseWebhook',
      'resumeWebhook',
      'testWebhook',
      'rotateWebhookSecret',
      'deleteWebhook',
      'webhooks',
    ],
  },
  manageAccount: {
    scopes: ['ADMIN'],
    role: 'ADMIN',
    operations: ['updatePolicy', 'passkeyWarnings', 'updateBranding', 'branding'],
  },
  readMembers: { scopes: ['ADMIN'], role: 'ADMIN', operations: ['members'] },
  manageMembers: {
    scopes: [],
    role: 'OWNER',
    operations: [
      'inviteMember',
      'revokeInvitation',
      'invitations',
      'updateMember',
      'unlockMember',
      'removeMember',
    ],
  },
} as const satisfies Record<string, Requirement & { operations: readonly string[] }>;

type Action = keyof typeof ACTIONS;

/** A root field of the schema. */
export type Operation = (typeof ACTIONS)[Action]['operations'][number];

/** An operation, or a whole action for a check in the midst of one. */
export type Right = Operation | Action;

const REQUIREMENTS = Object.fromEntries(
  Object.entries(ACTIONS).flatMap(([action, requirement]) =>
    [action, ...requirement.operations].map((right) => [right, requirement as Requirement]),
  ),
) as Record<Right, Requirement>;

export const requirementOf = (right: Right): Requirement => REQUIREMENTS[right];
