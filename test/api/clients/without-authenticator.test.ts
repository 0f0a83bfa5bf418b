// Other kinds of factor leave a client without any authenticator. It stays enrolled.
import { expect, test } from 'vitest';
import { browserOn, challengeFor, sdkOf, typing } from '../../support/challenges.ts';
import { codeOf } from '../../support/codes.ts';
import { argumentsOf, createSamples, errorCodeOf, inputsOf, send } from '../../support/requests.ts';
import { ROOT_FIELDS } from '../../support/root-fields.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

async function bareClient() {
  const { samples, user } = await createSamples(server, server.apiKey);
  expect(await user.outcome(user.code(-1))).toBe('VALID');
  await server.core().db.deleteFrom('authenticators').where('clientId', '=', user.clientId).execute();
  return { samples, user, clientId: user.clientId };
}

const ON_A_CLIENT = ROOT_FIELDS.filter(
  (root) => root.operation !== 'subscription' && inputsOf(root).some(({ name }) => name === 'clientId'),
);

test.each(ON_A_CLIENT)('$name works, or says why not', async (root) => {
  const { samples } = await bareClient();
  const answer = await send(server, root, argumentsOf(root, samples), server.apiKey, async () => {});
  if (answer.errors)
    expect(answer.errors[0].message).toMatch(/has no (authenticator|passkey)|with this clientId exists/);
  expect([undefined, 'NOT_FOUND', 'ALREADY_EXISTS']).toContain(errorCodeOf(answer));
});

test('its password alone is never enough', async () => {
  const { user, clientId } = await bareClient();
  expect(await sdkOf(server).client({ clientId })).toMatchObject({ enrolled: true, authenticators: [] });
  expect((await user.submit(user.code())).valid).toBe(false);
  for (const whenNotEnrolled of ['SKIP', 'ENROLL']) {
    const challenge = await challengeFor(server, { clientId, whenNotEnrolled });
    expect((await browserOn(server).visit(challenge, typing(user.code()))).state).toBe('noPass');
  }
});

test('rotateSecret gives it one', async () => {
  const { user, clientId } = await bareClient();
  const { otpauthUrl } = await sdkOf(server).rotateSecret({ clientId, qr: false });
  expect(await user.outcome(codeOf(otpauthUrl, server.clock.now()))).toBe('VALID');
});
