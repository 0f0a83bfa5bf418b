import type { GraphQLField } from 'graphql';
import { schema } from '../../src/resolvers/schema.ts';

export const ALL_SCOPES = ['VALIDATE', 'CLIENTS', 'LOG', 'SECRETS', 'ADMIN', 'CHALLENGES'];

/** The scopes of which a key needs one; with none, no key will do. Written apart from the server's table, so as to check it. */
export const EXPECTED_ACCESS: Record<string, string[] | 'public'> = {
  accessEvents: ['LOG'],
  accessLog: ['LOG'],
  accessLogCursor: ['LOG'],
  apiKeys: ['ADMIN'],
  whatEndsWith: ['ADMIN'],
  changeClientId: ['CLIENTS'],
  node: ['CLIENTS', 'LOG', 'ADMIN'],
  client: ['CLIENTS', 'CHALLENGES'],
  suspendClient: ['CLIENTS'],
  resumeClient: ['CLIENTS'],
  createRecoveryPass: ['CLIENTS'],
  revokeRecoveryPass: ['CLIENTS'],
  clients: ['CLIENTS'],
  confirmEnrollment: ['CLIENTS'],
  startEnrollment: ['CLIENTS'],
  startPasskeyRegistration: ['CLIENTS'],
  confirmPasskeyRegistration: ['CLIENTS'],
  removePasskey: ['CLIENTS'],
  startPasskeyValidation: ['VALIDATE'],
  validatePasskey: ['VALIDATE'],
  passkeyWarnings: ['ADMIN'],
  createAccount: 'public',
  createApiKey: ['ADMIN'],
  eraseClient: ['ADMIN'],
  exchangeApiKey: 'public',
  exportClients: ['SECRETS'],
  importClients: ['CLIENTS'],
  login: 'public',
  registerClient: ['CLIENTS'],
  removeClient: ['CLIENTS'],
  revealEnrollment: ['CLIENTS', 'SECRETS'],
  revokeApiKey: ['ADMIN'],
  rotateSecret: ['CLIENTS'],
  unlockClient: ['CLIENTS'],
  validateCode: ['VALIDATE'],
  validateCodes: ['VALIDATE'],
  validateBrowser: ['VALIDATE'],
  createChallenge: ['VALIDATE', 'CHALLENGES'],
  redeemChallenge: ['VALIDATE', 'CHALLENGES'],
  endChallenges: ['VALIDATE', 'CHALLENGES'],
  forgetBrowsers: ['CLIENTS', 'CHALLENGES'],
  addAuthenticator: ['CLIENTS'],
  diagnoseCode: ['CLIENTS'],
  generateRecoveryCodes: ['CLIENTS'],
  removeAuthenticator: ['CLIENTS'],
  renameAuthenticator: ['CLIENTS'],
  resynchronizeAuthenticator: ['CLIENTS'],
  updateClient: ['CLIENTS'],
  changePassword: [],
  confirmSecondFactor: [],
  disableSecondFactor: [],
  enrollSecondFactor: [],
  replaceSecondFactor: [],
  renewRecoveryCodes: [],
  unlockMember: [],
  branding: ['ADMIN'],
  updateBranding: ['ADMIN'],
  updatePolicy: ['ADMIN'],
  webhooks: ['ADMIN'],
  createWebhook: ['ADMIN'],
  updateWebhook: ['ADMIN'],
  pauseWebhook: ['ADMIN'],
  resumeWebhook: ['ADMIN'],
  testWebhook: ['ADMIN'],
  rotateWebhookSecret: ['ADMIN'],
  deleteWebhook: ['ADMIN'],
  members: ['ADMIN'],
  invitations: [],
  inviteMember: [],
  revokeInvitation: [],
  updateMember: [],
  removeMember: [],
  invitation: 'public',
  acceptInvitation: 'public',
  overview: ['LOG'],
  signUpOpen: 'public',
  startSession: 'public',
  endSession: 'public',
  viewer: ALL_SCOPES,
};

/** The scopes that a caller needs besides. */
export const alsoNeeded = (name: string) => (/webhook|whatEndsWith/i.test(name) ? ['LOG'] : []);
export const ROLES = ['VIEWER', 'SUPPORT', 'ADMIN', 'OWNER'];

const FIELDS_BY_ROLE = {
  VIEWER: `
    viewer node client clients accessLog accessLogCursor accessEvents overview
    changePassword enrollSecondFactor confirmSecondFactor disableSecondFactor
    replaceSecondFactor renewRecoveryCodes`,
  SUPPORT: `
    unlockClient diagnoseCode resynchronizeAuthenticator forgetBrowsers
    suspendClient resumeClient createRecoveryPass revokeRecoveryPass removePasskey`,
  ADMIN: `
    validateCode validateCodes validateBrowser createChallenge redeemChallenge endChallenges
    registerClient removeClient updateClient changeClientId rotateSecret revealEnrollment generateRecoveryCodes
    addAuthenticator renameAuthenticator removeAuthenticator startEnrollment confirmEnrollment
    startPasskeyRegistration confirmPasskeyRegistration startPasskeyValidation validatePasskey passkeyWarnings
    importClients exportClients eraseClient
    apiKeys whatEndsWith createApiKey revokeApiKey
    webhooks createWebhook updateWebhook pauseWebhook resumeWebhook testWebhook rotateWebhookSecret deleteWebhook
    branding updateBranding updatePolicy members`,
  OWNER: 'invitations inviteMember revokeInvitation updateMember unlockMember removeMember',
};

/** The lowest role that may call each field that is not public. */
export const EXPECTED_ROLES: Record<string, string> = Object.fromEntries(
  Object.entries(FIELDS_BY_ROLE).flatMap(([role, names]) =>
    names
      .trim()
      .split(/\s+/)
      .map((name) => [name, role]),
  ),
);

export interface RootField {
  name: string;
  operation: 'query' | 'mutation' | 'subscription';
  field: GraphQLField<unknown, unknown>;
}

export const ROOT_FIELDS: RootField[] = (
  [
    ['query', schema.getQueryType()],
    ['mutation', schema.getMutationType()],
    ['subscription', schema.getSubscriptionType()],
  ] as const
).flatMap(([operation, type]) =>
  Object.values(type?.getFields() ?? {}).map((field) => ({ name: field.name, operation, field })),
);

export function expectedAccess(name: string) {
  const access = EXPECTED_ACCESS[name];
  if (access) return access;
  throw new Error(
    `Add "${name}: ['SCOPE']" (or 'public') to EXPECTED_ACCESS in test/support/root-fields.ts.`,
  );
}
