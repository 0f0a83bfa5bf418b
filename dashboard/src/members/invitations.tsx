import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { Invitation, OpenInvitation, Role } from 'tickgate-sdk';
import { hasCode, tickgate } from '../lib/api.ts';
import { ROLES } from '../lib/words.ts';
import { Button } from '../ui/button.tsx';
import { type Closable, FormDialog } from '../ui/dialog.tsx';
import { Field } from '../ui/fields.tsx';
import { refuseField, type Values } from '../ui/form.tsx';
import { Card } from '../ui/page.tsx';
import { showOnce } from '../ui/shown-once.tsx';
import { Loaded } from '../ui/states.tsx';
import { type Column, Table } from '../ui/table.tsx';
import { Clipped, Time } from '../ui/text.tsx';
import { RoleChoice } from './role-choice.tsx';

function adviceFor({ email, url }: Invitation): string {
  const advice = `Give it to ${email} alone: whoever has it can join, once, within seven days.`;
  if (new URL(url).origin === location.origin) return advice;
  return `${advice} Its address is not the one that you are using. If it is wrong, set TICKGATE_PUBLIC_URL on the server.`;
}

export function InviteDialog({ onClose }: Closable): ReactNode {
  const [role, setRole] = useState<Role>('VIEWER');

  async function invite({ text }: Values): Promise<void> {
    try {
      await showOnce('invitation', async () => {
        const invitation = await tickgate.inviteMember({ email: text('email').trim(), role });
        return {
          title: 'Pass this link on',
          advice: adviceFor(invitation),
          text: invitation.url,
          what: 'the link',
        };
      });
      onClose();
    } catch (error) {
      throw hasCode(error, 'ALREADY_EXISTS')
        ? refuseField('email', 'A member has this address already.')
        : error;
    }
  }

  return (
    <FormDialog
      title="Invite a member"
      description="You get a link to pass on, since Tickgate sends no mail. It replaces an earlier link for the same address."
      submit="Create link"
      action={invite}
      onClose={onClose}
    >
      <Field name="email" label="E-mail" inputMode="email" required />
      <RoleChoice value={role} onChange={setRole} />
    </FormDialog>
  );
}

const COLUMNS: Column<OpenInvitation>[] = [
  { name: 'Invited', kind: 'lead', cell: ({ email }) => <Clipped>{email}</Clipped> },
  { name: 'Role', kind: 'aside', width: '7rem', cell: ({ role }) => ROLES[role].name },
  { name: 'Expires', width: '18rem', cell: ({ expiresAt }) => <Time at={expiresAt} /> },
];

export function OpenInvitations(): ReactNode {
  const [revoking, setRevoking] = useState<OpenInvitation>();
  const query = useQuery({
    queryKey: ['invitations'],
    queryFn: ({ signal }) => tickgate.invitations({}, { signal }),
  });
  const revokeButton = (invitation: OpenInvitation): ReactNode => (
    <Button
      aria-label={`Revoke the invitation of ${invitation.email}`}
      onClick={() => setRevoking(invitation)}
    >
      Revoke
    </Button>
  );
  return (
    <Card
      title="Open invitations"
      description={query.data?.length === 0 ? 'None.' : 'If a link is lost, invite the same address again.'}
    >
      <Loaded query={query} rows={1}>
        {(invitations) =>
          invitations.length > 0 && (
            <Table
              label="Open invitations"
              columns={[
                ...COLUMNS,
                { name: 'Actions', kind: 'actions', width: '14.5rem', cell: revokeButton },
              ]}
              rows={invitations}
              keyOf={({ id }) => id}
            />
          )
        }
      </Loaded>
      {revoking && (
        <FormDialog
          title="Revoke this invitation?"
          description={
            <>
              The link for <bdi>{revoking.email}</bdi> stops working at once.
            </>
          }
          submit="Revoke invitation"
          danger
          done="Invitation revoked"
          action={() => tickgate.revokeInvitation({ id: revoking.id })}
          onClose={() => setRevoking(undefined)}
        />
      )}
    </Card>
  );
}
