// What Tickgate should know, as plain data, and the rules by which it judges a code. It shares no code with the server.
import { HOTP, Secret } from 'otpauth';

/** The clientId under which the model keeps the account's own second factor. */
export const OWN = '';

const PERIOD_MS = 30_000;
const LOOK_AHEAD = 10;

/** A secret of one clientId. It outlives the client, because what is spent stays spent. */
export interface Token {
  clientId: string;
  secret: string;
  type: 'TOTP' | 'HOTP';
  digits: number;
  /** Every step up to this one is spent. */
  lastStep: number;
  confirmed?: boolean;
  /** It was taken away, and no import may store it unasked. */
  removed?: boolean;
  /** Its client expired. An erasure makes it a removed one. */
  expired?: boolean;
}

export interface Failures {
  count: number;
  waitUntil: number;
}

export interface Prompt {
  id: string;
  options: object;
  ceremony: 'create' | 'get';
  endsAt: number;
  spent?: boolean;
}

export interface Client {
  clientId: string;
  tokens: Token[];
  /** `device` is a place in the world's list. */
  passkeys: { id: string; device: number }[];
  prompts: Prompt[];
  /** Whether each has been used. */
  recoveryCodes: Record<string, boolean>;
  browsers: { token: string; since: number; days: number; byRecoveryCode: boolean }[];
  failures: Failures;
  locked: boolean;
  gateFailures: Failures;
  /** The cookies of its open sessions at the gate, each with its end. */
  gateSessions: Record<string, { endsAt: number; byRecoveryCode: boolean }>;
  expiresAt: number;
  fromImport: boolean;
  enrolled?: boolean;
  suspended?: boolean;
  /** `holder` is the browser that gave it on a page. */
  pass?: { text: string; endsAt: number; spent?: boolean; holder?: string };
}

export interface PendingSecret {
  clientId: string;
  session: string;
  /** The client that it was begun for, and how many authenticators that had. */
  client?: Client;
  tokenCount?: number;
  /** A client that has this secret alone, and counts the guesses at it. */
  trial: Client;
  replace: boolean;
  endsAt: number;
}

export interface Credential {
  name: string;
  text: string;
  kind: 'key' | 'token' | 'session';
  /** The key that it is, or was made from. */
  apiKeyId: string | null;
  scopes: string[];
  endsAt: number;
  /** The id of the key or the member that made this key. */
  maker?: string;
  /** Whose login it is, unless the first owner's. */
  memberId?: string;
}

export interface Member {
  id: string;
  email: string;
  role: string;
  password: string;
}

/** A backup is a copy of this, and a restore goes back to the copy. */
export function createModel(password: string, firstKey: Credential) {
  return {
    password,
    policy: { windowSteps: 1, throttleAfter: 5, lockAfter: 100, rememberDays: 30 },
    branding: { name: null, color: null, logo: null },
    clients: new Map<string, Client>(),
    tokens: [] as Token[],
    /** The ids that clients have left. None can be enrolled before `restsUntil`. */
    formerIds: [] as { client: Client; formerId: string; latestId: string; restsUntil: number }[],
    pending: [] as PendingSecret[],
    /** An orphan is paused because its maker has ended. */
    webhooks: [] as {
      id: string;
      url: string;
      enabled: boolean;
      secret: string;
      maker?: string | null;
      isOrphan?: boolean;
    }[],
    credentials: [firstKey],
    /** All but the first owner. */
    members: [] as Member[],
    invitations: [] as { id: string; email: string; role: string; token: string; endsAt: number }[],
    /** All that the gate has handed out, whatever became of their sessions. */
    gateCookies: [] as { clientId: string; cookie: string }[],
    log: [] as { id: string; cursor: string }[],
  };
}

export type Model = ReturnType<typeof createModel>;

export const restsAt = ({ formerIds }: Model, clientId: string, now: number) =>
  formerIds.some(({ formerId, restsUntil }) => formerId === clientId && restsUntil > now);

export const noFailures = (): Failures => ({ count: 0, waitUntil: 0 });

export function addClient(model: Model, token: Token, more: Partial<Client> = {}) {
  const client: Client = {
    ...{
      clientId: token.clientId,
      tokens: [],
      passkeys: [],
      prompts: [],
      recoveryCodes: {},
      browsers: [],
      gateSessions: {},
    },
    ...{ failures: noFailures(), gateFailures: noFailures(), locked: false },
    ...{ expiresAt: Infinity, fromImport: false, ...more },
  };
  model.clients.set(client.clientId, client);
  addToken(model, client, token);
  return client;
}

export function addToken(model: Model, client: Client, token: Token) {
  if (!model.tokens.includes(token)) model.tokens.push(token);
  token.confirmed = false;
  client.tokens.push(token);
  gainFactor(model, client);
}

export function gainFactor(model: Model, client: Client) {
  client.prompts = [];
  if (client.pass) client.pass.spent = true;
  model.pending = model.pending.filter(({ clientId }) => clientId !== client.clientId);
}

/** `addToken` ends the others. */
export function endOutdatedSecrets(model: Model, now: number) {
  model.pending = model.pending.filter(
    ({ clientId, client, tokenCount, endsAt }) =>
      endsAt > now && model.clients.get(clientId) === client && client?.tokens.length === tokenCount,
  );
}

/** Nothing that a lost secret earned outlives it, at the gate or in a browser. */
export function keepTokens(client: Client, tokens: Token[]) {
  Object.assign(client, { tokens, prompts: [], browsers: [], gateSessions: {}, gateFailures: noFailures() });
}

/** Nothing that a recovery code earned outlives its set. */
export function setRecoveryCodes(client: Client, codes: string[]) {
  client.recoveryCodes = Object.fromEntries(codes.map((code) => [code, false]));
  client.browsers = client.browsers.filter(({ byRecoveryCode }) => !byRecoveryCode);
  for (const session of Object.values(client.gateSessions)) if (session.byRecoveryCode) session.endsAt = 0;
}

/** These secrets leave the client, under its id and under those that led to it. */
export function loseTokens(model: Model, tokens: Token[], fate: 'removed' | 'expired' = 'removed') {
  for (const token of tokens) {
    token[fate] = true;
    const { secret, type, digits } = token;
    for (const { formerId: clientId, latestId } of model.formerIds) {
      if (latestId !== token.clientId) continue;
      const twin = model.tokens.find((other) => other.clientId === clientId && other.secret === secret);
      if (twin) twin[fate] = true;
      else model.tokens.push({ clientId, secret, type, digits, lastStep: -1, [fate]: true });
    }
  }
}

export function clearFailures(client: Client) {
  Object.assign(client, { failures: noFailures(), locked: false });
}

export function dropExpired(model: Model, now: number) {
  const { clients } = model;
  for (const client of clients.values()) {
    if (client.expiresAt > now || client.suspended) continue;
    clients.delete(client.clientId);
    if (client.fromImport) for (const token of client.tokens) token.removed = false;
    loseTokens(model, client.tokens, 'expired');
  }
}

export const codeAt = ({ secret, digits }: Token, counter: number) =>
  HOTP.generate({ secret: Secret.fromBase32(secret), digits, counter });

/** The step whose code the device shows. */
export const presentStep = ({ type, lastStep }: Token, now: number) =>
  type === 'HOTP' ? lastStep + 1 : Math.floor(now / PERIOD_MS);

export function countFailure(failures: Failures, { policy }: Model, now: number) {
  const beyond = ++failures.count - policy.throttleAfter;
  failures.waitUntil = beyond < 0 ? 0 : now + 1000 * Math.min(30 * 2 ** beyond, 3600);
}

export const isRecoveryCode = (code: string) => code.length > 10;

function stepOf(token: Token, code: string, { policy }: Model, now: number) {
  const reach = token.type === 'HOTP' ? LOOK_AHEAD : policy.windowSteps;
  const steps = Array.from({ length: 2 * reach + 1 }, (_, index) => presentStep(token, now) - reach + index);
  return steps.find((step) => step >= 0 && codeAt(token, step) === code);
}

/** The outcome that an attempt must get. The model changes as the server should. */
export function judge(model: Model, clientId: string, code: string, now: number) {
  const client = model.clients.get(clientId);
  if (!client) return 'UNKNOWN_CLIENT';
  if (client.suspended) return 'LOCKED';

  if (code in client.recoveryCodes) {
    if (client.recoveryCodes[code]) return 'REPLAYED';
    client.recoveryCodes[code] = true;
    client.enrolled = true;
    client.browsers = [];
    clearFailures(client);
    return 'VALID';
  }
  if (client.locked) return 'LOCKED';
  if (client.failures.waitUntil > now) return 'THROTTLED';

  const candidates = client.tokens.filter(({ digits }) => digits === code.length);
  if (candidates.length === 0 && !isRecoveryCode(code)) return 'MALFORMED';
  for (const token of candidates) {
    const step = stepOf(token, code, model, now);
    if (step === undefined) continue;
    if (step <= token.lastStep) return 'REPLAYED';
    Object.assign(token, { lastStep: step, confirmed: true });
    client.enrolled = true;
    clearFailures(client);
    return 'VALID';
  }
  countFailure(client.failures, model, now);
  client.locked = client.failures.count >= model.policy.lockAfter;
  return 'INVALID';
}

/** The same for a pass, where the methods name it. A `browser` takes it, and does not spend it. */
export function judgePass(model: Model, client: Client, text: string, now: number, browser?: string) {
  const { pass } = client;
  if (client.suspended) return 'LOCKED';
  if (pass?.text === text && pass.endsAt > now) {
    if (pass.spent || (pass.holder && pass.holder !== browser)) return 'REPLAYED';
    Object.assign(pass, { holder: browser, spent: !browser });
    clearFailures(client);
    return 'VALID';
  }
  if (client.locked) return 'LOCKED';
  if (client.failures.waitUntil > now) return 'THROTTLED';
  countFailure(client.failures, model, now);
  client.locked = client.failures.count >= model.policy.lockAfter;
  return 'INVALID';
}
