import { useQuery } from '@tanstack/react-query';
import { KeyRound, Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { ApiKey } from 'tickgate-sdk';
import { Button } from '../ui/button.tsx';
import { Page } from '../ui/page.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { type Column, Table } from '../ui/table.tsx';
import { Badge, Clipped, Time } from '../ui/text.tsx';
import { CreateKeyDialog, SCOPES } from './create-key-dialog.tsx';
import { endOf, keysQuery } from './keys-query.ts';
import { RevokeKeyDialog } from './revoke-key-dialog.tsx';

const COLUMNS: Column<ApiKey>[] = [
  {
    name: 'Key',
    kind: 'lead',
    cell: ({ name, prefix }) => (
      <>
        <Clipped>{name}</Clipped>
        <code className="hint">{prefix}…</code>
      </>
    ),
  },
  {
    name: 'Status',
    kind: 'aside',
    width: '7rem',
    cell: (key) => <Badge tone={endOf(key) ? 'neutral' : 'good'}>{endOf(key) ?? 'Active'}</Badge>,
  },
  { name: 'Scopes', cell: ({ scopes }) => scopes.map((scope) => SCOPES[scope].name).join(', ') },
  { name: 'Last used', width: '9rem', cell: ({ lastUsedAt }) => <Time at={lastUsedAt} /> },
  {
    name: 'Expires',
    width: '8.5rem',
    cell: ({ expiresAt, revokedAt }) => (revokedAt ? null : <Time at={expiresAt} />),
  },
];

const workingFirst = (a: ApiKey, b: ApiKey): number => Number(Boolean(endOf(a))) - Number(Boolean(endOf(b)));

export function KeysPage(): ReactNode {
  const [creating, setCreating] = useState(false);
  const [revoking, setRevoking] = useState<ApiKey>();
  const query = useQuery(keysQuery);
  function revokeButton(key: ApiKey): ReactNode {
    const open = (): void => setRevoking(key);
    if (!endOf(key))
      return (
        <Button aria-label={`Revoke ${key.name}`} onClick={open}>
          Revoke
        </Button>
      );
    // A thief can revoke the key that they stole, and go on with one that it made.
    const mayHaveMade = key.revokedAt && key.scopes.includes('ADMIN');
    return (
      mayHaveMade && (
        <Button look="quiet" aria-label={`Review what ${key.name} made`} onClick={open}>
          Review
        </Button>
      )
    );
  }
  return (
    <Page
      title="API keys"
      description="Credentials for your backends. Give each only the scopes that it needs."
      actions={
        <Button look="primary" icon={Plus} onClick={() => setCreating(true)}>
          Create key
        </Button>
      }
    >
      <div className="card">
        <Loaded query={query} rows={3}>
          {(keys) =>
            keys.length === 0 ? (
              <Empty icon={KeyRound} title="No API keys yet">
                Your backend needs one to ask your users for their second factor.
              </Empty>
            ) : (
              <Table
                label="API keys"
                columns={[
                  ...COLUMNS,
                  { name: 'Actions', kind: 'actions', width: '6.5rem', cell: revokeButton },
                ]}
                rows={keys.toSorted(workingFirst)}
                keyOf={({ id }) => id}
              />
            )
          }
        </Loaded>
      </div>
      {creating && <CreateKeyDialog onClose={() => setCreating(false)} />}
      {revoking && <RevokeKeyDialog apiKey={revoking} onClose={() => setRevoking(undefined)} />}
    </Page>
  );
}
