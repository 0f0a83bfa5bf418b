/**
 * Each meaning's spellings, folded, best first. A mark says that a word is too common to be sure of:
 * `?` yields to a surer name, `=` does too and takes no prefix, and `+` needs a prefix such as `otp`.
 */
const SPELLINGS = {
  clientId:
    'clientid username user userid login upn userprincipalname account accountname uid email emailaddress mail',
  serial: 'serial serialnumber serialno tokenserial',
  label: 'label',
  issuer: 'issuer',
  name: 'authenticatorname authenticator devicename device name friendlyname',
  id: '=id',
  type: 'otptype tokentype ?type',
  algorithm: 'algorithm algo hashalgorithm hashfunction hashlib =hash +alg +digest',
  digits: 'digits otplength otplen codelength passcodelength tokenlength numdigits numberofdigits +length',
  period: 'period timeinterval timestep timeperiod stepsize ?interval ?step ?timer',
  counter: 'counter movingfactor +count',
  startTime: 't0',
  drift: 'drift timeshift timedrift clockdrift timeskew',
  lastStep: 'lastt laststep lasttimestep lastusedstep lastusedtimestep consumedtimestep',
  secret: 'secret secretkey sharedsecret seed ?key',
  secretEncoding: 'secretencoding keyencoding +encoding',
  url: 'url uri link otpauth provisioninguri provisioningurl qr qrcode totp otp',
  recoveryCodes: 'recoverycodes recoverycode backupcodes backupcode scratchcodes emergencycodes',
  expiresAt: 'expiresat ?expires ?expiry ?expirydate ?expiration ?expirationdate ?validuntil ?notafter',
  confirmed: 'confirmed verified activated enrolled',
  enabled: 'enabled active requiredforlogin accountnonlocked canlogin loginallowed aktiv actif activo',
  disabled: 'disabled inactive deactivated terminated revoked deleted unconfirmed unverified pending',
  locked:
    'locked lockedout lockout blocked suspended banned frozen =block prohibitlogin nsaccountlock pwdaccountlockedtime useraccountcontrol gesperrt bloqueado bloqué',
  status: 'status state',
  suspensionReason: 'suspensionreason',
  lockedByWrongCodes: '=lockedbywrongcodes',
  escaping: '=escaping',
};

export type Meaning = keyof typeof SPELLINGS;

export const MEANINGS = Object.keys(SPELLINGS) as Meaning[];

/** The columns that say whether a row is in use. */
export const FLAGS = ['confirmed', 'enabled', 'disabled', 'locked', 'status'] as const;

export type Flag = (typeof FLAGS)[number];

export const isFlag = (meaning: Meaning): meaning is Flag => FLAGS.includes(meaning as Flag);

const WORDS = new Map(
  MEANINGS.flatMap((meaning) =>
    SPELLINGS[meaning].split(' ').map((spelling, rank) => {
      const [, mark = '', word = ''] = /^([?=+]?)(.*)/.exec(spelling) ?? [];
      return [word, { meaning, mark, rank }] as const;
    }),
  ),
);

const OTP = '[th]?otp|mfa|2fa|^tfa|twofa|twostep|(?:two|second|multi)factor|oath|gauth|authenticator';
export const ABOUT_FACTOR = new RegExp(`${OTP}|token|device|factor|enroll|secret|key|requiredforlogin`);
/** A table with such a column lists hardware tokens. */
export const ABOUT_TOKEN = /manufacturer|vendor|(token|fob).?(id|no|nr|num|model)/i;
const ENDS_IN_OTP = new RegExp(`(?:${OTP})$`);
const OTP_PREFIX = new RegExp(
  `(?:${OTP})(?:authentication|auth|tokens?|devices?|factors?|app|code|key|secret|time|hash|hmac|is|has)*$`,
);
const TOKEN_PREFIX = /^(?:token|factor|hmac)$/;
const PARAMETER_PREFIX = /^(?:auth|code|hash|key|secret|options|params|parameters|config|settings)$/;
const USER_PREFIX = /^(?:users?|accounts?|auth|token|factor|device|enrollment|is|has)+$/;

/** With one of these before it, a word is about something else, or about a secret that is not in use. */
const FOREIGN =
  /passw|pwd|client|api|oauth|oidc|saml|jwt|webhook|session|sign|access|refresh|sms|mail|phone|push|webauthn|crypt|hashed|backup|recovery|reset|last|prev|old|new|te?mp|pending|unconfirmed|unverified|setup|fail/;

/** What may follow a word, and for which meanings. */
const ENDINGS: [RegExp, (meaning: Meaning) => boolean][] = [
  [/(?:in)?(?:seconds|secs?)$/, (meaning) => meaning === 'period' || meaning === 'drift'],
  [/(?:at|on|date)$/, isFlag],
  [/(?:until|till|end|flag)$/, (meaning) => meaning === 'locked' || meaning === 'disabled'],
  [/hex|b(?:ase)?(?:32|64)/, (meaning) => meaning === 'secret'],
  [/\d+$/, (meaning) => meaning === 'recoveryCodes'],
];

/** `Secret Key`, `secret_key` and `Secret key (base32)` are one name. */
export const fold = (name: string): string =>
  name
    .slice(0, 100)
    .normalize('NFKC')
    .toLowerCase()
    .replace(/\(.*\)|[^\p{L}\d]/gu, '')
    .replace('onetimepassword', 'otp');

export interface Match {
  meaning: Meaning;
  /** 0 for a name that can mean nothing else, 1 for a common word, and 2 for a word after a vague prefix. */
  doubt: number;
  /** Its place among the meaning's spellings. */
  rank: number;
  prefix: string;
}

function doubtOf(prefix: string, meaning: Meaning, mark: string): number | undefined {
  if (prefix === '') return mark === '+' ? undefined : Number(mark !== '');
  if (mark === '=' || FOREIGN.test(prefix)) return undefined;
  if (mark === '+') return ENDS_IN_OTP.test(prefix) ? 0 : undefined;
  if (OTP_PREFIX.test(prefix)) return 0;
  if (/^(is)?(login|employee|member)$/.test(prefix) && /locked|abled/.test(meaning)) return 2;
  if (meaning === 'clientId' || isFlag(meaning)) return USER_PREFIX.test(prefix) ? 2 : undefined;
  const isParameter = mark === '' && ['algorithm', 'digits', 'period'].includes(meaning);
  if (isParameter && PARAMETER_PREFIX.test(prefix)) return 2;
  // A cell counts as a URL only if it starts like one, and few other secrets would pass as base32.
  const takesAny = meaning === 'url' || meaning === 'recoveryCodes' || (meaning === 'secret' && mark === '');
  return takesAny || TOKEN_PREFIX.test(prefix) ? 2 : undefined;
}

function matchWord(folded: string, allows: (meaning: Meaning) => boolean): Match | undefined {
  for (let at = 0; at < folded.length; at++) {
    const word = WORDS.get(folded.slice(at));
    if (!word || !allows(word.meaning)) continue;
    const prefix = folded.slice(0, at);
    const doubt = doubtOf(prefix, word.meaning, word.mark);
    if (doubt !== undefined) return { meaning: word.meaning, doubt, rank: word.rank, prefix };
  }
  return undefined;
}

export function matchName(folded: string): Match | undefined {
  let match = matchWord(folded, () => true);
  for (const [ending, allows] of ENDINGS) {
    if (!match && ending.test(folded)) match = matchWord(folded.replace(ending, ''), allows);
  }
  return match;
}

const CAMEL_CASE = /^[A-Z]?[a-z]{2,15}(2?[A-Z]+[a-z]{1,15}\d{0,2})+$/;
const RUN_TOGETHER =
  /^[a-z]*(secret|factor|password|created|updated|confirmed|verified|address|number|timestamp)[a-z]*$/i;

/** What stands where a name should may be a value: in a file without a header, or in JSON keyed by user. */
export function looksLikeName(text: string): boolean {
  if (text.length > 100 || !/\p{L}/u.test(text)) return false;
  if (/.@|[\p{Cc}=+:]|(\b[a-z2-7]{4}[ -]){3}/iu.test(text)) return false;
  if (text.replace(/\D/g, '').length > 3) return false;
  const longRuns = text.match(/[a-z\d/]{16,}/gi) ?? [];
  return longRuns.every((run) => CAMEL_CASE.test(run) || RUN_TOGETHER.test(run));
}

/** A name for a message or a report, which never quote a value. */
export const showName = (name: string, at: number): string =>
  looksLikeName(name) ? name : `column ${at + 1}`;
