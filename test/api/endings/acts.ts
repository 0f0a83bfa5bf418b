// Each act is given what `makeGrants` returns.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { expect } from 'vitest';
import { browserOn, challengeFor, sdkOf, typing } from '../../support/challenges.ts';
import { codeOf } from '../../support/codes.ts';
import { ROTATE } from '../../support/key-rotation.ts';
import { SESSION_HEADER } from '../../support/owners.ts';
import { emptyFolder } from '../../support/processes.ts';
import { KEY_LIFE_SECONDS } from './grants.ts';

const onUser =
  (mutation: string) =>
  ({ owner, user: { clientId } }) =>
    owner.sdk[mutation]({ clientId });

export const ACTS = {
  Rotate: onUser('rotateSecret'),
  async 'Replace on the page'({ server, owner, user }) {
    const challenge = await challengeFor(server, { clientId: user.clientId, kind: 'MANAGE' }, owner.apiKey);
    const browser = browserOn(server);
    await browser.visit(challenge, typing(user.spare.next()));
    const { otpauthUrl } = await browser.visit(challenge, { type: 'replaceAuthenticators' });
    await browser.visit(challenge, { type: 'confirm', code: codeOf(otpauthUrl, server.clock.now()) });
  },
  async 'Move to a new phone'({ server, owner, user: { clientId } }) {
    const move = { clientId, session: 'moving' };
    const { otpauthUrl } = await owner.sdk.startEnrollment({ ...move, replace: true, qr: false });
    await owner.sdk.confirmEnrollment({ ...move, code: codeOf(otpauthUrl, server.clock.now()) });
  },
  'Remove the phone': ({ owner, user }) =>
    owner.sdk.removeAuthenticator({ clientId: user.clientId, authenticatorId: user.phone.id }),
  async 'Remove the passkey'({ owner, user }) {
    await owner.sdk.removePasskey({ clientId: user.clientId, passkeyId: user.passkey.id });
  },
  'New recovery codes': onUser('generateRecoveryCodes'),
  'Use a recovery code': ({ owner, user }) =>
    owner.sdk.validateCode({ clientId: user.clientId, code: user.recoveryCode() }),
  'Forget browsers': onUser('forgetBrowsers'),
  'End challenges': onUser('endChallenges'),
  async 'Suspend and resume'({ owner, user: { clientId } }) {
    await owner.sdk.suspendClient({ clientId, reason: 'Under attack' });
    await owner.sdk.resumeClient({ clientId });
  },
  'Make a pass': ({ owner, user: { clientId } }) =>
    owner.sdk.createRecoveryPass({ clientId, reason: 'Lost phone' }),
  async Rename({ owner, user }) {
    const renamed = await owner.sdk.changeClientId({ clientId: user.clientId, newClientId: randomUUID() });
    user.clientId = renamed.clientId;
  },
  'Remove the client': onUser('removeClient'),
  Erase: onUser('eraseClient'),
  'Sign out at the gate': ({ server, user }) =>
    user.atGate.send('/auth/logout', { method: 'POST', headers: { origin: server.url } }),

  'Revoke the key': ({ owner, member }) => owner.login.sdk.revokeApiKey({ id: member.key.apiKey.id }),
  'Revoke and keep': ({ owner, member }) =>
    owner.login.sdk.revokeApiKey({ id: member.key.apiKey.id, keepWhatItMade: true }),
  'The key revokes itself': ({ server, member: { key } }) =>
    sdkOf({ url: server.url, apiKey: key.key }).revokeApiKey({ id: key.apiKey.id }),
  'The key expires': ({ server }) => server.clock.advance(KEY_LIFE_SECONDS),
  'Remove the member': ({ owner, member }) => owner.login.sdk.removeMember({ id: member.id }),
  'Demote the member': ({ owner, member }) =>
    owner.login.sdk.updateMember({ id: member.id, role: 'SUPPORT' }),
  'New password': ({ member }) =>
    member.inSession.changePassword({ currentPassword: member.password, newPassword: randomUUID() }),
  async 'Second factor on'({ server, member: { inSession, password } }) {
    const { otpauthUrl } = await inSession.enrollSecondFactor({ password, qr: false });
    await inSession.confirmSecondFactor({ code: codeOf(otpauthUrl, server.clock.now()) });
  },
  'Sign out': ({ server, member }) =>
    server.graphql('mutation { endSession }', {}, member.session, SESSION_HEADER),

  async 'Remember no browsers'({ owner }) {
    await owner.sdk.updatePolicy({ rememberDays: 0 });
    await owner.sdk.updatePolicy({ rememberDays: 30 });
  },
};

/** These need a `stoppableServer`, and are also given an empty database. */
export const OPERATOR_ACTS = {
  async 'Restore a backup'({ server }, copy) {
    const file = join(await emptyFolder(), 'backup');
    const { masterKey } = server.database.settings;
    await server.stop();
    expect(await server.command(['backup', file])).toMatchObject({ code: 0 });
    const env = { ...copy.env, TICKGATE_MASTER_KEY: masterKey };
    expect(await server.command(['restore', file], env)).toMatchObject({ code: 0 });
    await server.start({ ...copy, settings: { ...copy.settings, masterKey } });
  },
  async 'Replace the keys'({ server }) {
    await server.stop();
    expect(await server.command(ROTATE)).toMatchObject({ code: 0 });
    await server.start();
  },
};
