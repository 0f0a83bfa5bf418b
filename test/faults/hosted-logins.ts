// Logins on the hosted pages, whose every request may go to another server.
import { setTimeout as rest } from 'node:timers/promises';
import { HOTP } from 'otpauth';
import type { Deployment } from './deployment.ts';
import type { Attempt, Redemption } from './history.ts';
import { exchange, post } from './post.ts';
import type { Choices } from './random.ts';

const CREATE = 'mutation ($input: CreateChallengeInput!) { createChallenge(input: $input) { id url } }';
const REDEEM = 'mutation ($input: RedeemChallengeInput!) { redeemChallenge(input: $input) { outcome } }';

const OUTCOME_OF_MISTAKE = { wrongCode: 'INVALID', spentTokenCode: 'REPLAYED' };

/** Of the values that a dump must not hold. Searching it for all would take long. */
const MAX_KEPT_SECRETS = 150;

export function createHostedLogins(
  { servers, apiKey }: Deployment,
  attempts: Attempt[],
  surprises: string[],
) {
  const redemptions: Redemption[] = [];
  const secrets: string[] = [];

  /** Undefined if the server did not answer, or was away. */
  function answerOf(reply, what: string) {
    if (reply === 'hung') surprises.push(`${what} hung`);
    if (typeof reply === 'string' || reply.isAway) return undefined;
    if (reply.status >= 500 || reply.body?.errors) surprises.push(`${what}: ${reply.text}`);
    return reply;
  }

  async function call({ url }, userAgent: string, query: string, input: object) {
    const reply = await post(`${url}/graphql`, apiKey, userAgent, { query, variables: { input } });
    return answerOf(reply, userAgent)?.body.data;
  }

  /** Resolves to the code's outcome, if that is known, and to the proof that it earned. */
  async function typeCode({ clientId, token, parameters }, step: number, path: string, { pick }: Choices) {
    const page = answerOf(await exchange(pick(servers).url + path, {}), 'a page');
    const csrf = /name="csrf" value="([^"]+)"/.exec(page?.text)?.[1];
    if (!csrf) return {};
    const cookie = page.headers['set-cookie'][0].split(';')[0];
    const { url, skewMs } = pick(servers);
    const id = `attempt-${attempts.length}`;
    const attempt: Attempt = {
      id,
      clientId,
      requestId: null,
      kind: 'otp',
      step,
      skewMs,
      sentAt: Date.now(),
      outcome: null,
    };
    attempts.push(attempt);
    const code = HOTP.generate({ secret: token.secret, digits: parameters.digits, counter: step });
    const headers = { cookie, 'user-agent': id, 'content-type': 'application/x-www-form-urlencoded' };
    const answer =
      answerOf(await exchange(url + path, headers, `csrf=${csrf}&step=verify&code=${code}`), id) ??
      // The user reloads, and is sent back with the proof if the post did commit.
      answerOf(await exchange(pick(servers).url + path, { cookie }), 'a reload');
    const query = new URL(answer?.headers.location ?? '', url).searchParams;
    const proof = query.get('proof');
    attempt.outcome = proof ? 'VALID' : (OUTCOME_OF_MISTAKE[query.get('mistake')] ?? null);
    return { outcome: attempt.outcome, proof };
  }

  /** At up to three servers at once. Sharing a requestId stands for a retry that overtakes its original. */
  function redeem(claim, { pick, below, shuffle }: Choices) {
    const ids = pick(['none', 'own', 'own', 'shared']);
    async function send(server, requestId: string | null) {
      const sent = {
        id: `redemption-${redemptions.length}`,
        challengeId: claim.id,
        requestId,
        outcome: null,
      };
      redemptions.push(sent);
      sent.outcome =
        (await call(server, sent.id, REDEEM, { ...claim, requestId }))?.redeemChallenge.outcome ?? null;
      return sent.outcome;
    }
    return Promise.all(
      shuffle([...servers])
        .slice(0, pick([1, 2, 3, 3]))
        .map(async (server, index) => {
          const requestId = { none: null, own: `own ${index}`, shared: 'shared' }[ids];
          const [retryAt, retryAnyway] = [pick(servers), below(5) === 0];
          if (!(await send(server, requestId)) || retryAnyway) await send(retryAt, requestId);
        }),
    );
  }

  async function logIn(user, step: number, choose: Choices) {
    const { clientId } = user;
    const input = { clientId, returnUrl: 'https://app.example/back' };
    const made = (await call(choose.pick(servers), 'a login', CREATE, input))?.createChallenge;
    if (!made) return undefined;
    const path = new URL(made.url).pathname;
    const { outcome, proof } = await typeCode(user, step, path, choose);
    if (!proof) return outcome;
    if (secrets.length < MAX_KEPT_SECRETS) secrets.push(made.id, path.split('/').at(-1), proof);
    await redeem({ id: made.id, clientId, proof }, choose);
    return outcome;
  }

  /** At times the user types one code into two challenges at once. */
  async function playRound(user, choose: Choices) {
    const tabs = Array.from({ length: choose.pick([1, 1, 2]) }, () =>
      logIn(user, user.token.counter, choose),
    );
    const outcomes = await Promise.all(tabs);
    if (outcomes.includes('VALID') || outcomes.includes('REPLAYED')) user.token.counter++;
    await rest(outcomes.some(Boolean) ? 10 + choose.below(30) : 100);
  }

  return { redemptions, secrets, playRound };
}
