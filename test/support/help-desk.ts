import { browserOn, challengeFor, sdkOf, typing } from './challenges.ts';
import { codeOf, enrol } from './codes.ts';
import type { TestServer } from './server.ts';

export const reason = 'Ticket 4711';

/** A user who has given a first code, and has recovery codes. */
export async function customer(server: TestServer, input = {}, apiKey = server.apiKey) {
  const sdk = sdkOf({ url: server.url, apiKey });
  const user = await enrol(server, input, apiKey);
  await user.submit(user.code(-1));
  const { codes } = await sdk.generateRecoveryCodes({ clientId: user.clientId });
  const self = {
    ...user,
    sdk,
    recoveryCodes: codes,
    read: () => sdk.client({ clientId: self.clientId }),
    suspend: () => sdk.suspendClient({ clientId: self.clientId, reason }),
    resume: () => sdk.resumeClient({ clientId: self.clientId }),
    makePass: async (more = {}) =>
      (await sdk.createRecoveryPass({ clientId: self.clientId, reason, ...more })).pass,
    givePass: (code: string, more = {}) =>
      sdk.validateCode({ clientId: self.clientId, code, methods: ['RECOVERY_PASS'], ...more }),
    /** Opens a new challenge, and types the text if there is any. */
    async logIn(text?: string, { browser = browserOn(server), credential = apiKey, ...input } = {}) {
      const challenge = await challengeFor(server, { clientId: self.clientId, ...input }, credential);
      const post = (action?) => browser.visit(challenge, action);
      const view = await post(text === undefined ? undefined : typing(text));
      return {
        ...view,
        browser,
        challenge,
        post,
        setUp: () => post({ type: 'confirm', code: codeOf(view.otpauthUrl, server.clock.now()) }),
        redeem: (proof = '', more = {}) =>
          sdk.redeemChallenge({
            id: challenge.id,
            clientId: self.clientId,
            purpose: input.purpose,
            proof,
            ...more,
          }),
      };
    },
    /** Oldest first. */
    events: async (...types: string[]) =>
      (await sdk.accessLog({ filter: { clientId: self.clientId, types } })).nodes.toReversed(),
  };
  return self;
}
