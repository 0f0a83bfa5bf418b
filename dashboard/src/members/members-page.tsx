import { useQuery } from '@tanstack/react-query';
import { Plus } from 'lucide-react';
import { type ComponentType, type ReactNode, useState } from 'react';
import type { Member } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { IfMay, useMay, useViewer } from '../lib/viewer.tsx';
import { ROLES } from '../lib/words.ts';
import { ActionButton } from '../ui/action-button.tsx';
import { Button } from '../ui/button.tsx';
import { Page } from '../ui/page.tsx';
import { Loaded, Notice } from '../ui/states.tsx';
import { type Column, Table } from '../ui/table.tsx';
import { Badge, Clipped, Time } from '../ui/text.tsx';
import { InviteDialog, OpenInvitations } from './invitations.tsx';
import { type MemberDialogProps, RemoveMemberDialog, RoleDialog } from './member-dialogs.tsx';
import { SecondFactorRule } from './second-factor-rule.tsx';

function Name({ member: { id, email } }: { member: Member }): ReactNode {
  return (
    <div className="member-name">
      <Clipped>{email}</Clipped>
      {id === useViewer().member.id && <Badge>You</Badge>}
    </div>
  );
}

function FactorState({ member: { id, email, hasSecondFactor, locked } }: { member: Member }): ReactNode {
  if (!locked) return hasSecondFactor ? <Badge tone="good">On</Badge> : <Badge>Off</Badge>;
  return (
    <div className="member-name">
      <Badge tone="bad">Locked</Badge>
      <IfMay call="unlockMember">
        <ActionButton
          label={`Unlock ${email}`}
          action={() => tickgate.unlockMember({ id }).then(() => 'Member unlocked')}
        >
          Unlock
        </ActionButton>
      </IfMay>
    </div>
  );
}

const COLUMNS: Column<Member>[] = [
  { name: 'Member', kind: 'lead', cell: (member) => <Name member={member} /> },
  { name: 'Role', kind: 'aside', width: '7rem', cell: ({ role }) => ROLES[role].name },
  { name: 'Second factor', width: '12rem', cell: (member) => <FactorState member={member} /> },
  { name: 'Joined', width: '9rem', cell: ({ joinedAt }) => <Time at={joinedAt} /> },
];

function MemberList({ members }: { members: Member[] }): ReactNode {
  const mayManage = useMay()('updateMember');
  const [open, setOpen] = useState<{ Dialog: ComponentType<MemberDialogProps>; member: Member }>();
  const owners = members.filter(({ role }) => role === 'OWNER');
  const lastOwner = owners.length === 1 ? owners[0] : undefined;
  const actionsOf = (member: Member): ReactNode =>
    member !== lastOwner && (
      <>
        <Button
          aria-label={`Change role of ${member.email}`}
          onClick={() => setOpen({ Dialog: RoleDialog, member })}
        >
          Change role
        </Button>{' '}
        <Button
          aria-label={`Remove ${member.email}`}
          onClick={() => setOpen({ Dialog: RemoveMemberDialog, member })}
        >
          Remove
        </Button>
      </>
    );
  const actions: Column<Member> = { name: 'Actions', kind: 'actions', width: '14.5rem', cell: actionsOf };
  return (
    <>
      <div className="card">
        <Table
          label="Members"
          columns={mayManage ? [...COLUMNS, actions] : COLUMNS}
          rows={members}
          keyOf={({ id }) => id}
        />
      </div>
      {!mayManage && <Notice>Only an owner can invite members, change their roles and remove them.</Notice>}
      {mayManage && lastOwner && (
        <Notice>
          You are the last owner, so you cannot leave or take another role until somebody else is an owner
          too.
        </Notice>
      )}
      {mayManage && open && <open.Dialog member={open.member} onClose={() => setOpen(undefined)} />}
    </>
  );
}

export function MembersPage(): ReactNode {
  const [inviting, setInviting] = useState(false);
  const query = useQuery({
    // A new role of one's own shows in the list too.
    queryKey: ['members', useViewer().member.role],
    queryFn: ({ signal }) => tickgate.members({}, { signal }),
    placeholderData: (shown) => shown,
  });
  return (
    <Page
      title="Members"
      description="The people who can sign in here, each with a password of their own."
      actions={
        <IfMay call="inviteMember">
          <Button look="primary" icon={Plus} onClick={() => setInviting(true)}>
            Invite member
          </Button>
        </IfMay>
      }
    >
      <Loaded query={query} rows={3}>
        {(members) => (
          <>
            <MemberList members={members} />
            <IfMay call="invitations">
              <OpenInvitations />
            </IfMay>
            <IfMay call="updatePolicy">
              <SecondFactorRule members={members} />
            </IfMay>
          </>
        )}
      </Loaded>
      <IfMay call="inviteMember">{inviting && <InviteDialog onClose={() => setInviting(false)} />}</IfMay>
    </Page>
  );
}
