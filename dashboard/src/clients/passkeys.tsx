import { Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Client, Passkey } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { useMay, useViewer } from '../lib/viewer.tsx';
import { Button } from '../ui/button.tsx';
import { type Closable, FormDialog } from '../ui/dialog.tsx';
import { ReasonField } from '../ui/fields.tsx';
import { Card } from '../ui/page.tsx';
import { type Column, Table } from '../ui/table.tsx';
import { Badge, Clipped, Time } from '../ui/text.tsx';
import { nameAmong } from './device-dialogs.tsx';
import { countFactors } from './status.tsx';

const passkeyName = (passkey: Passkey, { passkeys }: Client): string =>
  nameAmong(passkeys, passkey, 'Unnamed passkey');

function RemovePasskeyDialog({
  client,
  passkey,
  onClose,
}: { client: Client; passkey: Passkey } & Closable): ReactNode {
  return (
    <FormDialog
      title="Remove this passkey?"
      description={
        <>
          <bdi>{passkeyName(passkey, client)}</bdi> stops working at once, on every device that has it, and
          the client's remembered browsers are forgotten. This cannot be undone.
        </>
      }
      submit="Remove passkey"
      danger
      done="Passkey removed"
      onClose={onClose}
      action={({ text }) =>
        tickgate.removePasskey({ clientId: client.clientId, passkeyId: passkey.id, reason: text('reason') })
      }
    >
      <ReasonField />
    </FormDialog>
  );
}

/** Only its user can make one, so a client without any has no card. */
export function Passkeys({ client }: { client: Client }): ReactNode {
  const mayRemove = useMay()('removePasskey');
  const { passkeyDomainInUse } = useViewer().account;
  const [removing, setRemoving] = useState<Passkey>();
  const { passkeys } = client;
  if (passkeys.length === 0) return null;
  const isOnlyFactor = countFactors(client) === 1;

  const columns: Column<Passkey>[] = [
    { name: 'Name', kind: 'lead', cell: (passkey) => <Clipped>{passkeyName(passkey, client)}</Clipped> },
    {
      name: 'Synced',
      kind: 'aside',
      width: '8.5rem',
      cell: ({ synced }) => (synced ? <Badge tone="good">Synced</Badge> : <Badge>One device</Badge>),
    },
    {
      name: 'Domain',
      cell: ({ domain }) =>
        domain === passkeyDomainInUse ? (
          <Clipped>{domain}</Clipped>
        ) : (
          <div>
            <Clipped>{domain}</Clipped>
            <Badge tone="warn">Stranded</Badge>
          </div>
        ),
    },
    { name: 'Added', width: '9rem', cell: ({ createdAt }) => <Time at={createdAt} /> },
    { name: 'Last used', width: '9rem', cell: ({ lastUsedAt }) => <Time at={lastUsedAt} /> },
  ];
  const actions: Column<Passkey> = {
    name: 'Actions',
    kind: 'actions',
    width: '5rem',
    cell: (passkey) => (
      <Button
        look="quiet"
        icon={Trash2}
        aria-label={`Remove ${passkeyName(passkey, client)}`}
        onClick={() => setRemoving(passkey)}
      />
    ),
  };
  return (
    <Card
      title="Passkeys"
      description={
        mayRemove && isOnlyFactor ? "This is the user's only factor. A recovery pass ends it." : undefined
      }
    >
      <Table
        label="Passkeys"
        columns={mayRemove && !isOnlyFactor ? [...columns, actions] : columns}
        rows={passkeys}
        keyOf={({ id }) => id}
      />
      {removing && mayRemove && (
        <RemovePasskeyDialog client={client} passkey={removing} onClose={() => setRemoving(undefined)} />
      )}
    </Card>
  );
}
