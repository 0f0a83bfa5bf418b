import type {
  AccessEventRecord,
  AccessEventType,
  Method,
  Role,
  SecretEncoding,
  ValidationOutcome,
} from 'tickgate-sdk';

export const OUTCOMES: Record<ValidationOutcome, { name: string; advice: string }> = {
  VALID: { name: 'Accepted', advice: 'The code is right.' },
  INVALID: { name: 'Wrong code', advice: 'That code is wrong. Type the one that the app shows now.' },
  REPLAYED: { name: 'Already used', advice: 'That code was already used. Wait for the next one.' },
  MALFORMED: { name: 'Malformed', advice: 'That code does not have the right number of digits.' },
  THROTTLED: { name: 'Throttled', advice: 'Too many wrong codes. Wait, or unlock the client.' },
  LOCKED: { name: 'Locked', advice: 'The client is locked. Unlock it first.' },
  UNKNOWN_CLIENT: { name: 'Unknown client', advice: 'This client no longer exists.' },
};

export const METHODS: Record<Method, string> = {
  CODE: 'Code',
  RECOVERY_CODE: 'Recovery code',
  RECOVERY_PASS: 'Recovery pass',
  PASSKEY: 'Passkey',
};

/** From the lowest to the highest. */
export const ROLES: Record<Role, { name: string; allows: string }> = {
  VIEWER: { name: 'Viewer', allows: 'Reads clients and the log.' },
  SUPPORT: {
    name: 'Support',
    allows:
      'Unlocks and suspends users, and rescues them with a recovery pass. Sees no secrets, and cannot turn two-factor off.',
  },
  ADMIN: { name: 'Admin', allows: 'Does everything but manage members, and can reveal every secret.' },
  OWNER: { name: 'Owner', allows: 'Does everything, and manages members.' },
};

export const EVENT_NAMES: Record<AccessEventType, string> = {
  ACCOUNT_CREATED: 'Account created',
  ANSWER_REPEATED: 'Answer repeated',
  API_KEY_CREATED: 'API key created',
  API_KEY_REVOKED: 'API key revoked',
  AUTHENTICATOR_ADDED: 'Authenticator added',
  AUTHENTICATOR_REMOVED: 'Authenticator removed',
  AUTHENTICATOR_RENAMED: 'Authenticator renamed',
  AUTHENTICATOR_RESYNCHRONIZED: 'Authenticator resynchronized',
  MEMBER_INVITED: 'Member invited',
  INVITATION_REVOKED: 'Invitation revoked',
  MEMBER_JOINED: 'Member joined',
  MEMBER_UPDATED: 'Role changed',
  MEMBER_UNLOCKED: 'Member unlocked',
  MEMBER_REMOVED: 'Member removed',
  BRANDING_UPDATED: 'Branding updated',
  ATTEMPTS_ERASED: 'Attempts erased',
  CLIENT_ERASED: 'Client erased',
  CLIENT_EXPIRED: 'Client expired',
  CLIENT_IMPORTED: 'Client imported',
  CLIENT_LOCKED: 'Client locked',
  CLIENT_REGISTERED: 'Client registered',
  CLIENT_REMOVED: 'Client removed',
  CLIENT_SUSPENDED: 'Client suspended',
  CLIENT_RESUMED: 'Client resumed',
  CLIENT_UNLOCKED: 'Client unlocked',
  CLIENT_RENAMED: 'Client renamed',
  CLIENT_UPDATED: 'Client updated',
  CODE_ACCEPTED: 'Code accepted',
  CODE_DIAGNOSED: 'Code diagnosed',
  CODE_REJECTED: 'Code refused',
  ENROLLMENT_CONFIRMED: 'Enrollment confirmed',
  ENROLLMENT_STARTED: 'Enrollment started',
  HISTORY_CHANGED: 'Database restored or failed over',
  IMPORT_COMPLETED: 'Import completed',
  IMPORT_PREVIEWED: 'Import previewed',
  KEYS_ROTATED: 'Server keys rotated',
  LOGIN_CHALLENGED: 'Sign-in code asked for',
  LOGIN_FAILED: 'Sign-in failed',
  LOGIN_SUCCEEDED: 'Signed in',
  PASSKEY_ADDED: 'Passkey added',
  PASSKEY_COUNTER_WENT_BACK: 'Passkey may be a copy',
  PASSKEY_REMOVED: 'Passkey removed',
  PASSKEY_RENAMED: 'Passkey renamed',
  PASSWORD_CHANGED: 'Password changed',
  PASSWORD_RESET: 'Password reset',
  POLICY_UPDATED: 'Policy updated',
  RECOVERY_CODES_GENERATED: 'Recovery codes generated',
  RECOVERY_CODE_USED: 'Recovery code used',
  RECOVERY_PASS_CREATED: 'Recovery pass made',
  RECOVERY_PASS_USED: 'Recovery pass used',
  RECOVERY_PASS_REVOKED: 'Recovery pass revoked',
  BROWSER_REMEMBERED: 'Browser remembered',
  CHALLENGE_CREATED: 'Challenge created',
  CHALLENGE_PASSED: 'Challenge passed',
  CHALLENGE_CANCELLED: 'Challenge cancelled',
  CHALLENGE_REDEEMED: 'Challenge redeemed',
  CHALLENGE_REFUSED: 'Challenge refused',
  CHALLENGES_ENDED: 'Challenges ended',
  BROWSER_ACCEPTED: 'Browser accepted',
  BROWSER_REJECTED: 'Browser rejected',
  BROWSERS_FORGOTTEN: 'Browsers forgotten',
  RESYNCHRONIZATION_FAILED: 'Resynchronization failed',
  SECOND_FACTOR_DISABLED: 'Second factor turned off',
  SECOND_FACTOR_ENABLED: 'Second factor turned on',
  SECOND_FACTOR_ENROLLED: 'Second factor enrolled',
  SECRETS_EXPORTED: 'Secrets exported',
  SECRET_REVEALED: 'Secret revealed',
  SECRET_ROTATED: 'Secret rotated',
  TOKEN_ISSUED: 'Token issued',
  WEBHOOK_CREATED: 'Webhook created',
  WEBHOOK_UPDATED: 'Webhook updated',
  WEBHOOK_PAUSED: 'Webhook paused',
  WEBHOOK_RESUMED: 'Webhook resumed',
  WEBHOOK_TESTED: 'Webhook tested',
  WEBHOOK_SECRET_ROTATED: 'Webhook secret rotated',
  WEBHOOK_DELETED: 'Webhook deleted',
};

/** The log has one type for the answers to codes and passkeys. */
export function nameOfEvent({ type, method }: AccessEventRecord): string {
  return method === 'PASSKEY' ? EVENT_NAMES[type].replace(/^Code/, 'Passkey') : EVENT_NAMES[type];
}

export function nameOfOutcome({ outcome, method }: AccessEventRecord): string | null {
  if (method === 'PASSKEY' && (outcome === 'INVALID' || outcome === 'MALFORMED')) return 'Refused';
  return outcome && OUTCOMES[outcome].name;
}

export const SECRET_ENCODINGS: [SecretEncoding, string][] = [
  ['BASE32', 'Base32'],
  ['HEX', 'Hex'],
  ['BASE64', 'Base64'],
  ['TEXT', 'Plain text'],
];
