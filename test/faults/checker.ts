import { type Attempt, type Change, type History, KEY_REFUSED, type LoggedEvent } from './history.ts';

export interface Violation {
  promise: 'single use' | 'redemption' | 'guesses' | 'dump' | 'log' | 'revocation' | 'suspension';
  detail: string;
}

/** An event of a client, with the attempt or the change that caused it. */
interface Entry {
  event: LoggedEvent;
  attempt?: Attempt;
  change?: Change;
}

const DECISIONS = ['CODE_ACCEPTED', 'CODE_REJECTED', 'ANSWER_REPEATED'];

const isRepeat = ({ event }: Entry) => event.type === 'ANSWER_REPEATED';
const codeOf = ({ clientId, kind, step, secretId }: Attempt) => `${clientId} ${secretId ?? kind} ${step}`;

function groupBy<Item>(items: Item[], keyOf: (item: Item) => string) {
  const groups = new Map<string, Item[]>();
  for (const item of items) groups.get(keyOf(item))?.push(item) ?? groups.set(keyOf(item), [item]);
  return groups;
}

function* checkLog({ attempts, redemptions, changes, log, lost = [], received }: History) {
  const gap = log.findIndex(({ seq }, index) => seq !== index + 1);
  if (gap >= 0) yield `the log has ${log[gap].seq} where ${gap + 1} belongs`;

  const written = [...log, ...lost];
  const decisions = written.filter(({ type }) => DECISIONS.includes(type));
  const eventsOf = groupBy(decisions, ({ userAgent }) => String(userAgent));
  for (const { id, clientId, outcome } of attempts) {
    const [event, ...more] = eventsOf.get(id) ?? [];
    eventsOf.delete(id);
    if (more.length > 0) yield `${id} was decided ${more.length + 1} times`;
    if (event && event.clientId !== clientId) yield `${id} is logged for another client`;
    if (outcome && outcome !== (event?.outcome ?? KEY_REFUSED))
      yield `${id} got ${outcome}; the log has ${event?.outcome}`;
  }
  for (const { id } of redemptions) eventsOf.delete(id);
  for (const id of eventsOf.keys()) yield `${id} is logged and was never sent`;

  const others = new Map(
    written.filter(({ type }) => !DECISIONS.includes(type)).map((one) => [one.userAgent, one]),
  );
  for (const { id, type, done } of changes) {
    // Revoking or resuming twice succeeds twice and is logged once. Revocations are looked for by their key.
    if (done && type !== 'API_KEY_REVOKED' && type !== 'CLIENT_RESUMED' && others.get(id)?.type !== type)
      yield `${id} was done, and is lost`;
  }

  const fields = Object.keys(log[0] ?? {});
  const differs = log.findIndex((event, at) => fields.some((name) => event[name] !== received[at]?.[name]));
  if (differs >= 0) yield `the subscriber got ${JSON.stringify(received[differs])} for event ${differs + 1}`;
  if (received.length > log.length) yield 'the subscriber got more than the log has';
}

/** Needs no log, so it also sees a commit that was answered and then lost. */
function* checkAnswers({ attempts, lost = [] }: History) {
  const undone = new Set(lost.map(({ userAgent }) => userAgent));
  const accepted = attempts.filter(({ id, outcome }) => outcome === 'VALID' && !undone.has(id));
  for (const [code, group] of groupBy(accepted, codeOf)) {
    const requests = new Set(group.map(({ id, requestId }) => requestId ?? id));
    if (requests.size > 1) yield `${code} let in ${[...requests].join(' and ')}`;
  }
}

/** A proof lets in one request, however often that is repeated. A failover that loses its redemption changes nothing. */
function* checkRedemptions({ redemptions, log, lost = [] }: History) {
  const typeOf = new Map([...log, ...lost].map(({ userAgent, type }) => [userAgent, type]));
  for (const group of groupBy(redemptions, ({ challengeId }) => challengeId).values()) {
    const firsts = group.filter(({ id }) => typeOf.get(id) === 'CHALLENGE_REDEEMED');
    if (firsts.length > 1) yield `${firsts.map(({ id }) => id).join(' and ')} redeemed one proof`;
    const [first] = firsts;
    for (const { id, requestId, outcome } of group) {
      const type = typeOf.get(id);
      const isLetIn = type === 'CHALLENGE_REDEEMED' || type === 'ANSWER_REPEATED';
      if (outcome && (!type || isLetIn !== (outcome === 'PASSED')))
        yield `${id} got ${outcome}; the log has ${type}`;
      if (type === 'ANSWER_REPEATED' && (!requestId || requestId !== first?.requestId))
        yield `${id} repeats an answer that its request did not get`;
    }
  }
}

const SUSPENDING = ['CLIENT_SUSPENDED', 'CLIENT_RESUMED'];

const changesSecret = ({ type }: Change) => type !== 'CLIENT_UNLOCKED' && !SUSPENDING.includes(type);

/** Undefined for a client's first secret, and null while it has none. */
const secretAfter = ({ id, type, secretId }: Change) =>
  ({ SECRET_ROTATED: id, CLIENT_REGISTERED: secretId, CLIENT_REMOVED: null, RECOVERY_PASS_CREATED: null })[
    type
  ];

/** Steps are spent for a secret, and stay so when its client is removed and registered again. */
function* checkSingleUse(entries: Entry[]) {
  const recovered = new Set<number>();
  const lastSteps = new Map<string | undefined, number>();
  /** What a retry may be told, by requestId and code. */
  const answers = new Map<string, string>();
  let liveSecret: string | null | undefined;
  let livePass: string | null = null;
  for (const entry of entries) {
    const { attempt, change, event } = entry;
    if (change) {
      if (change.type === 'CLIENT_UNLOCKED' || change.type === 'CLIENT_RESUMED') continue;
      if (changesSecret(change)) liveSecret = secretAfter(change);
      livePass = change.type === 'RECOVERY_PASS_CREATED' ? change.id : null;
      answers.clear();
      continue;
    }
    const { id, kind, step, secretId, requestId } = attempt;
    const request = `${requestId} ${codeOf(attempt)}`;
    if (isRepeat(entry)) {
      if (answers.get(request) !== event.outcome)
        yield `${id} repeats an answer that its request did not get`;
      continue;
    }
    // Without a client nothing is locked or remembered, so that answer can be logged after a later one.
    if (requestId && event.outcome !== 'UNKNOWN_CLIENT') answers.set(request, event.outcome);
    if (event.outcome !== 'VALID') continue;
    const lastStep = lastSteps.get(secretId) ?? -1;
    const isGood = {
      otp: secretId === liveSecret && step > lastStep,
      recovery: !recovered.has(step),
      pass: secretId === livePass,
      wrong: false,
    };
    if (!isGood[kind]) yield `${id} was accepted with ${codeOf(attempt)}`;
    if (kind === 'otp') lastSteps.set(secretId, Math.max(lastStep, step));
    if (kind === 'recovery') recovered.add(step);
    if (kind === 'pass') livePass = null;
  }
}

/** Of the codes whose acceptance a failover lost, the TOTP codes of the secret that the standby had stay spent. */
function* checkLostCodes(entries: Entry[], lostEntries: Entry[], firstLostSeq: number) {
  const acceptedIn = (some: Entry[]) =>
    some.filter(({ event }) => event.type === 'CODE_ACCEPTED').map(({ attempt }) => attempt);
  const lastChange = entries.findLast(
    ({ event, change }) => event.seq < firstLostSeq && change && changesSecret(change),
  )?.change;
  const survivingSecret = lastChange && secretAfter(lastChange);
  const spent = acceptedIn(lostEntries)
    .filter(({ isTimeBased, secretId }) => isTimeBased && secretId === survivingSecret)
    .map(codeOf);
  for (const attempt of acceptedIn(entries))
    if (spent.includes(codeOf(attempt)))
      yield `${attempt.id} was accepted with ${codeOf(attempt)} again after the failover`;
}

/** An attempt that is sent after `suspendClient` has returned commits after it, and so follows it in the log. */
function* checkSuspensions(entries: Entry[]) {
  let suspension: Change | undefined;
  for (const { attempt, change, event } of entries) {
    if (change?.type === 'CLIENT_SUSPENDED') suspension = change;
    if (change?.type === 'CLIENT_RESUMED') suspension = undefined;
    if (attempt && suspension && event.outcome !== 'LOCKED')
      yield `${attempt.id} was ${event.outcome} after ${suspension.id} had suspended its client`;
  }
}

/** The log's order is that of the commits, so no event of a key may follow its revocation. */
function* checkRevocations({ log, lost = [], changes }: History) {
  const revocations = changes.filter(({ type }) => type === 'API_KEY_REVOKED');
  const keyOf = new Map(revocations.map(({ id, apiKeyId }) => [id, apiKeyId]));
  const revoked = new Set<string>();
  for (const { seq, type, apiKeyId, userAgent } of log) {
    if (revoked.has(apiKeyId)) yield `event ${seq} was written for the revoked key ${apiKeyId}`;
    if (type === 'API_KEY_REVOKED' && keyOf.has(userAgent)) revoked.add(keyOf.get(userAgent));
  }
  const undone = new Set(lost.map(({ userAgent }) => keyOf.get(userAgent)));
  for (const { id, apiKeyId, done } of revocations)
    if (done && !revoked.has(apiKeyId) && !undone.has(apiKeyId)) yield `${id} revoked a key, and is lost`;
}

/**
 * Waits add up from each failure, and unequal clocks may shorten their sum by the spread, once. A decision
 * lies between its request's sending and its event's time, so this needs no tolerance.
 */
function* checkGuesses(history: History, clientId: string, entries: Entry[]) {
  const { throttleAfter, lockAfter } = history.policy;
  let failures = 0;
  let waitsEndAt = -Infinity;
  let [isSuspended, hasSecret] = [false, true];
  for (const { attempt, change, event } of entries.filter((entry) => !isRepeat(entry))) {
    const isPassMade = change?.type === 'RECOVERY_PASS_CREATED';
    if (SUSPENDING.includes(change?.type)) isSuspended = change.type === 'CLIENT_SUSPENDED';
    else if (change && !isPassMade) [failures, waitsEndAt] = [0, -Infinity];
    if (change && changesSecret(change)) hasSecret = !isPassMade;
    if (change || isSuspended || event.outcome === 'UNKNOWN_CLIENT') continue;
    if (event.outcome === 'THROTTLED' || event.outcome === 'LOCKED') {
      const needed = event.outcome === 'LOCKED' ? lockAfter : throttleAfter;
      if (failures < needed) yield `${attempt.id} was ${event.outcome} after ${failures} failures`;
      continue;
    }
    // A right recovery code or pass is looked at whatever the count.
    if (attempt.kind !== 'recovery' && attempt.kind !== 'pass') {
      const earlyMs = waitsEndAt - (event.occurredAt - attempt.skewMs);
      if (failures >= lockAfter) yield `${attempt.id} was looked at on a locked client`;
      else if (earlyMs > history.clockSpreadMs) yield `${attempt.id} was looked at ${earlyMs} ms early`;
    }
    if (attempt.kind === 'wrong' && hasSecret && event.outcome !== 'INVALID')
      yield `${attempt.id} was not counted`;
    if (event.outcome === 'VALID') [failures, waitsEndAt] = [0, -Infinity];
    if (event.outcome === 'INVALID' && ++failures >= throttleAfter) {
      const waitMs = 1000 * Math.min(30 * 2 ** (failures - throttleAfter), 3600);
      waitsEndAt = Math.max(waitsEndAt, attempt.sentAt) + waitMs;
    }
  }
  const isRemoved = entries.findLast(({ change }) => change)?.change.type === 'CLIENT_REMOVED';
  const stored = isRemoved ? 0 : history.failureCounts[clientId];
  if (stored !== failures) yield `${clientId} failed ${failures} times in a row, and ${stored} are stored`;
}

function* checkDump({ dump, secrets }: History) {
  const haystack = dump.toLowerCase();
  for (const { name, bytes, text } of secrets) {
    const forms = [text, text.replaceAll('-', ''), Buffer.from(text).toString('hex')];
    forms.push(
      bytes.toString('hex'),
      bytes.toString('base64url'),
      bytes.toString('base64').replace(/=+$/, ''),
    );
    if (forms.some((form) => haystack.includes(form.toLowerCase()))) yield `the dump holds ${name}`;
  }
}

function entriesByClient(history: History, events: LoggedEvent[]) {
  const attempts = new Map(history.attempts.map((attempt) => [attempt.id, attempt]));
  const changes = new Map(history.changes.map((change) => [change.id, change]));
  const entries = events.flatMap((event): Entry[] => {
    const [attempt, change] = [attempts.get(event.userAgent), changes.get(event.userAgent)];
    if (attempt && DECISIONS.includes(event.type)) return [{ event, attempt }];
    return event.clientId && change?.type === event.type ? [{ event, change }] : [];
  });
  return groupBy(entries, ({ event }) => event.clientId);
}

/** What the old primary accepted must have been good there, and as far as is promised stays spent. */
function* checkFailover(history: History, clients: Map<string, Entry[]>) {
  const { lost = [] } = history;
  for (const [clientId, lostEntries] of entriesByClient(history, lost)) {
    const entries = clients.get(clientId) ?? [];
    yield* checkSingleUse([...entries.filter(({ event }) => event.seq < lost[0].seq), ...lostEntries]);
    yield* checkLostCodes(entries, lostEntries, lost[0].seq);
  }
}

/** Every way in which a history breaks the four promises. It shares no code with the server. */
export function check(history: History): Violation[] {
  const byClient = entriesByClient(history, history.log);
  const clients = [...byClient];
  const found = {
    'single use': [
      ...checkAnswers(history),
      ...clients.flatMap(([, own]) => [...checkSingleUse(own)]),
      ...checkFailover(history, byClient),
    ],
    redemption: [...checkRedemptions(history)],
    guesses: clients.flatMap(([clientId, own]) => [...checkGuesses(history, clientId, own)]),
    dump: [...checkDump(history)],
    log: [...checkLog(history)],
    revocation: [...checkRevocations(history)],
    suspension: clients.flatMap(([, own]) => [...checkSuspensions(own)]),
  };
  return Object.entries(found).flatMap(([promise, details]) =>
    details.map((detail) => ({ promise, detail })),
  );
}
