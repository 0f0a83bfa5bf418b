// The server's messages speak of flags and of the API's names. These are the dashboard's words for them.

export const COLUMN_MEANINGS: Record<string, string> = {
  secret: 'Secret',
  clientId: 'Client ID',
  url: 'otpauth URL',
  type: 'Type (TOTP or HOTP)',
  algorithm: 'Algorithm',
  digits: 'Digits',
  period: 'Period',
  counter: 'Counter',
  secretEncoding: "Secret's encoding",
  confirmed: 'Confirmed (yes or no)',
  enabled: 'Enabled (yes or no)',
  disabled: 'Disabled (yes or no)',
  locked: 'User is blocked (yes or no)',
  status: 'Status',
  suspensionReason: 'Why the user is blocked',
  lockedByWrongCodes: 'Locked by wrong codes (yes or no)',
  expiresAt: 'Expiry',
  recoveryCodes: 'Recovery codes',
  label: 'Label',
  issuer: 'Issuer',
  name: "Authenticator's name",
  serial: 'Serial number',
  startTime: 'Start time (T0)',
  drift: 'Clock drift',
  lastStep: 'Last used time step',
  ignore: 'Nothing: ignore it',
};

const NAMES: Record<string, string> = {
  restoreRemoved: '“Restore removed clients”',
  replaceUnused: '“Correct unused secrets”',
  secretEncoding: 'the choice “written as”',
  tokenAlgorithm: '“Algorithm of hardware tokens”',
  transportKey: 'the transport key',
  clientId: 'client ID',
  newClientId: 'new client ID',
  authenticatorId: 'the authenticator',
  passkeyId: 'the passkey',
  strandPasskeys: '“Strand these passkeys”',
  browserId: 'ID',
  expiresAt: 'expiry',
  supportUrl: 'the support link',
  expiresInMinutes: 'the lifetime',
  memberEmail: 'the member',
  apiKeyId: 'the API key',
  lastStep: 'last used time step',
  recoveryCodes: 'recovery codes',
  reusableCodes: 'reusable codes',
  skipLostEvents: 'Skipping the lost events',
  revealEnrollment: '“Set up”',
  startEnrollment: '“Add authenticator”',
  rotateSecret: '“Rotate secret”',
  updateMember: '“Change role”',
  enrollSecondFactor: '“Turn on”',
  replaceSecondFactor: '“New phone”',
};

const NAME = new RegExp(`\\b(${Object.keys(NAMES).join('|')})\\b`, 'g');

const mapping = (_all: string, meaning: string, name: string): string =>
  `column ${name} as “${COLUMN_MEANINGS[meaning] ?? meaning}”`;

function rephrase(text: string): string {
  return text
    .replace(/: --column \S+ on the command line, or .*? in the API/, ' under “Map columns”')
    .replace(/ \(--[^)]*\)/g, '')
    .replace(/(?<= --\S+ \S+) (?=--)/g, ', ')
    .replace(/--column (\w+)=([\w.-]*\w)/g, mapping)
    .replace(/--format json/, 'JSON as the format')
    .replace(/--secret-encoding hex/, 'secrets written as Hex')
    .replace(/^secretEncoding (?=[A-Z\d]+$)/, 'secrets written as ')
    .replace(/ The \w+ query lists them\./, ' Somebody may just have removed it.')
    .replace(/startEnrollment with replace/, '“New phone”')
    .replace(/^content\b/, 'The file')
    .replace(NAME, (name) => NAMES[name] ?? name);
}

/** A file's own column names stay as they are: in quotes, and in the list of them. */
export function inOwnWords(message: string): string {
  const parts = message.split(/(?<!(?:meaning|name): )("[^"\s]*"(?![,}])|Its columns are: .*?\. )/);
  return parts.map((part, index) => (index % 2 === 0 ? rephrase(part) : part)).join('');
}
