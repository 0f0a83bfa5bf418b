import { expect } from 'vitest';
import { ALL_SCOPES, EXPECTED_ROLES, ROLES } from '../../support/root-fields.ts';
import type { Credential, Member } from '../model.ts';
import { someClient } from '../picks.ts';
import type { Commands, World } from '../world.ts';
import { asOwner } from './account.ts';
import { checkKeys, createKey, endWhatWasMade } from './keys.ts';
import { createWebhook } from './webhooks.ts';

const WEEK_MS = 7 * 86_400_000;

const isAdmin = (role: string) => ROLES.indexOf(role) >= ROLES.indexOf('ADMIN');

async function invite(world: World) {
  const input = { email: `member${world.trace.length}@example.com`, role: world.pick(ROLES) };
  const { id, token } = await world.call('inviteMember', input, await asOwner(world));
  world.logs('MEMBER_INVITED');
  world.secrets.add(token);
  const invitation = { ...input, id, token, endsAt: world.now() + WEEK_MS };
  world.model.invitations.push(invitation);
  return invitation;
}

async function someInvitation(world: World) {
  return world.model.invitations.find(({ endsAt }) => endsAt > world.now()) ?? invite(world);
}

async function join(world: World) {
  const invitation = await someInvitation(world);
  const { email, role, token } = invitation;
  const password = `member ${world.below(1e9)} battery staple`;
  const { id, ...joined } = await world.call('acceptInvitation', { token, password });
  expect(joined).toMatchObject({ email, role, hasSecondFactor: false });
  world.logs('MEMBER_JOINED');
  world.secrets.add(password);
  invitation.endsAt = 0;
  await world.call('acceptInvitation', { token, password }, { refused: 'NOT_FOUND' });
  world.model.members.push({ id, email, role, password });
  return world.model.members.at(-1);
}

/** Any member but the first owner, with a token, and all that they may make, from before what happens to them next. */
async function someMember(world: World) {
  const member = world.model.members.length > 0 ? world.pick(world.model.members) : await join(world);
  const { token } = await world.call('login', { email: member.email, password: member.password });
  world.logs('LOGIN_SUCCEEDED');
  const as = {
    name: `the login of ${member.email}`,
    text: token,
    kind: 'token',
    apiKeyId: null,
    memberId: member.id,
  } as Credential;
  if (isAdmin(member.role)) {
    for (const scopes of [ALL_SCOPES, ['VALIDATE']]) await createKey(world, scopes, as);
    await createWebhook(world, as);
  }
  return { member, as };
}

/** Does what the member's role allows, and nothing else. */
async function tryToHelp(world: World, { role }: Member, as: Credential) {
  const client = await someClient(world);
  const refused = ROLES.indexOf(role) < ROLES.indexOf(EXPECTED_ROLES.forgetBrowsers) && 'FORBIDDEN';
  await world.call('forgetBrowsers', { clientId: client.clientId }, { as, refused });
  if (refused) return;
  client.browsers = [];
  world.logs('BROWSERS_FORGOTTEN', client.clientId);
}

export const commands: Commands = {
  inviteMember: { times: 1, play: invite },
  acceptInvitation: { times: 1, play: join },

  revokeInvitation: {
    times: 1,
    async play(world) {
      const invitation = await someInvitation(world);
      await world.call('revokeInvitation', { id: invitation.id }, await asOwner(world));
      world.logs('INVITATION_REVOKED');
      invitation.endsAt = 0;
      const late = { token: invitation.token, password: 'a passphrase too late' };
      await world.call('acceptInvitation', late, { refused: 'NOT_FOUND' });
    },
  },

  updateMember: {
    times: 1,
    async play(world) {
      const owner = await asOwner(world);
      const { member, as } = await someMember(world);
      const wasAdmin = isAdmin(member.role);
      member.role = world.pick(ROLES.filter((role) => role !== member.role));
      await world.call('updateMember', { id: member.id, role: member.role }, owner);
      world.logs('MEMBER_UPDATED');
      if (wasAdmin && !isAdmin(member.role)) endWhatWasMade(world, member.id, { isMember: true });
      await checkKeys(world);
      await tryToHelp(world, member, as);
    },
  },

  unlockMember: {
    times: 1,
    async play(world) {
      const member = world.model.members[0] ?? (await join(world));
      await world.call('unlockMember', { id: member.id }, await asOwner(world));
      world.logs('MEMBER_UNLOCKED');
    },
  },

  removeMember: {
    times: 1,
    async play(world) {
      const { member, as } = await someMember(world);
      await world.call('removeMember', { id: member.id }, await asOwner(world));
      world.logs('MEMBER_REMOVED');
      endWhatWasMade(world, member.id, { isMember: true });
      await checkKeys(world);
      world.model.members = world.model.members.filter((other) => other !== member);
      await world.call('exportClients', {}, { as, refused: 'UNAUTHENTICATED' });
      const { email, password } = member;
      await world.call('login', { email, password }, { refused: 'UNAUTHENTICATED' });
    },
  },
};
