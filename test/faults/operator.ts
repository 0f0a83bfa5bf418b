import { setTimeout as rest } from 'node:timers/promises';
import { Secret } from 'otpauth';
import type { Deployment } from './deployment.ts';
import type { Change } from './history.ts';
import { errorCodeOf, post } from './post.ts';
import { choices } from './random.ts';

/** For each event: its mutation, input and fields, and the refusal that an earlier, unanswered try can cause. */
const MUTATIONS = {
  API_KEY_CREATED: ['createApiKey', 'CreateApiKeyInput', 'key apiKey { id }'],
  API_KEY_REVOKED: ['revokeApiKey', 'RevokeApiKeyInput', 'id'],
  SECRET_ROTATED: ['rotateSecret', 'ClientInput', 'secret', 'NOT_FOUND'],
  CLIENT_UNLOCKED: ['unlockClient', 'ClientInput', 'clientId', 'NOT_FOUND'],
  CLIENT_SUSPENDED: ['suspendClient', 'SuspendClientInput', 'clientId'],
  CLIENT_RESUMED: ['resumeClient', 'ClientInput', 'clientId'],
  RECOVERY_PASS_CREATED: ['createRecoveryPass', 'CreateRecoveryPassInput', 'pass'],
  CLIENT_REMOVED: ['removeClient', 'ClientInput', 'clientId', 'NOT_FOUND'],
  CLIENT_REGISTERED: ['registerClient', 'RegisterClientInput', 'secret', 'ALREADY_EXISTS'],
};

/** Changes keys and clients under the users' feet, while the faults strike. */
export function createOperator({ servers, apiKey }: Deployment, seed: number, surprises: string[]) {
  const { pick } = choices(`${seed} operator`);
  const changes: Change[] = [];
  const keys: { text: string; id: string; mayBeRefused(): boolean }[] = [];
  /** The ids of the requests that a failover undid. */
  const undone = new Set<string>();
  const secrets: Secret[] = [];
  const passes: string[] = [];

  /** Tries until a server answers, and resolves to the result unless that answer is a refusal. */
  async function change(type: keyof typeof MUTATIONS, input: object, facts = {}, mayBeGone = () => false) {
    const [name, inputType, fields, harmless] = MUTATIONS[type];
    const query = `mutation ($input: ${inputType}!) { ${name}(input: $input) { ${fields} } }`;
    for (;;) {
      const sent = { id: `change-${changes.length}`, type, done: false, ...facts };
      changes.push(sent);
      const answer = await post(`${pick(servers).url}/graphql`, apiKey, sent.id, {
        query,
        variables: { input },
      });
      if (answer === 'hung') surprises.push(`${sent.id} hung`);
      if (typeof answer === 'string' || answer.isAway) {
        await rest(100);
        continue;
      }
      const result = answer.body.data?.[name];
      if (!result && errorCodeOf(answer) !== (mayBeGone() ? 'NOT_FOUND' : harmless))
        surprises.push(`${name}: ${JSON.stringify(answer)}`);
      sent.done = Boolean(result);
      return result && { ...result, changeId: sent.id };
    }
  }

  return {
    changes,
    keys,
    secrets,
    passes,
    undone,
    unlock: ({ clientId }) => change('CLIENT_UNLOCKED', { clientId }),

    suspend: ({ clientId }) => change('CLIENT_SUSPENDED', { clientId, reason: 'A drill' }),
    resume: ({ clientId }) => change('CLIENT_RESUMED', { clientId }),

    async makePass(user) {
      const made = await change('RECOVERY_PASS_CREATED', { clientId: user.clientId, reason: 'A drill' });
      if (!made) return;
      user.pass = { text: made.pass, secretId: made.changeId };
      passes.push(made.pass);
    },

    async rotate(user) {
      const rotated = await change('SECRET_ROTATED', { clientId: user.clientId });
      if (!rotated) return;
      user.former = user.token;
      user.token = { secret: Secret.fromBase32(rotated.secret), secretId: rotated.changeId, counter: 0 };
      secrets.push(user.token.secret);
    },

    async registerAgain({ clientId, parameters, token: { secret, secretId } }) {
      await change('CLIENT_REMOVED', { clientId });
      await change('CLIENT_REGISTERED', { clientId, ...parameters, secret: secret.base32 }, { secretId });
    },

    /** The users go on sending the newest key for a while after its revocation. */
    async replaceKey(lifeMs: number) {
      const created = await change('API_KEY_CREATED', { name: 'Short-lived', scopes: ['VALIDATE'] });
      if (!created) return;
      let isRevoking = false;
      const isUndone = () => undone.has(created.changeId);
      const key = { text: created.key, id: created.apiKey.id, mayBeRefused: () => isRevoking || isUndone() };
      keys.push(key);
      await rest(lifeMs);
      isRevoking = true;
      await change('API_KEY_REVOKED', { id: key.id }, { apiKeyId: key.id }, isUndone);
      await rest(30);
    },
  };
}
