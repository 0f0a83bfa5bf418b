import { type ReactNode, useState } from 'react';
import type { Member, Role } from 'tickgate-sdk';
import { reloadSession, signOut, tickgate } from '../lib/api.ts';
import { useViewer } from '../lib/viewer.tsx';
import { type Closable, FormDialog } from '../ui/dialog.tsx';
import type { Values } from '../ui/form.tsx';
import { Notice } from '../ui/states.tsx';
import { chosenToEnd, LeftBehind } from './left-behind.tsx';
import { isLower, RoleChoice } from './role-choice.tsx';

export interface MemberDialogProps extends Closable {
  member: Member;
}

export function RoleDialog({ member, onClose }: MemberDialogProps): ReactNode {
  const isSelf = useViewer().member.id === member.id;
  const [chosen, setRole] = useState<Role>();
  const role = chosen ?? member.role;
  const isDemotion = isLower(role, member.role);
  async function save(values: Values): Promise<void> {
    // Sending the role that was shown would undo another owner's change.
    if (role === member.role) return;
    await tickgate.updateMember({ id: member.id, role, ...chosenToEnd(values) });
    if (isSelf) await reloadSession();
  }
  return (
    <FormDialog
      title="Change the role"
      description={
        <>
          It applies to <bdi>{member.email}</bdi> at once.
          {isDemotion && member.role === 'OWNER' && ' Their open invitations are revoked.'}
        </>
      }
      submit="Change role"
      done="Role changed"
      action={save}
      onClose={onClose}
    >
      <RoleChoice value={role} onChange={setRole} />
      {isDemotion && <LeftBehind member={member} isShutOut={isLower(role, 'ADMIN')} />}
      {isDemotion && isSelf && <Notice tone="warn">This is you. Only another owner can undo it.</Notice>}
    </FormDialog>
  );
}

export function RemoveMemberDialog({ member, onClose }: MemberDialogProps): ReactNode {
  const isSelf = useViewer().member.id === member.id;
  async function remove(values: Values): Promise<void> {
    await tickgate.removeMember({ id: member.id, ...chosenToEnd(values) });
    if (isSelf) await signOut('You have left the account.');
  }
  return (
    <FormDialog
      title="Remove this member?"
      description={
        <>
          <bdi>{member.email}</bdi> is signed out everywhere at once. What they did stays in the log.
          {member.role === 'OWNER' && ' Their open invitations are revoked.'}
        </>
      }
      submit="Remove member"
      danger
      done="Member removed"
      action={remove}
      onClose={onClose}
    >
      <LeftBehind member={member} isShutOut />
      {isSelf && <Notice tone="warn">This is you. You will need a new invitation to come back.</Notice>}
    </FormDialog>
  );
}
