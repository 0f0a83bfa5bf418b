import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { Plus, SearchX, Users } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Client, ClientsArgs } from 'tickgate-sdk';
import { Link } from 'wouter';
import { changeQuery, clientHref, keyIn, useAddressQuery, usePageArgs } from '../lib/address.ts';
import { tickgate } from '../lib/api.ts';
import { plural } from '../lib/format.ts';
import { IfMay, useMay } from '../lib/viewer.tsx';
import { Button } from '../ui/button.tsx';
import { FilterField, Select } from '../ui/fields.tsx';
import { Page } from '../ui/page.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { type Column, Pager, Table } from '../ui/table.tsx';
import { ClientLink, Clipped, Time } from '../ui/text.tsx';
import { RegisterDialog } from './enrollment-dialogs.tsx';
import { EraseButton } from './erase-dialog.tsx';
import { ExportButton } from './export-dialog.tsx';
import { countFactors, StatusBadge } from './status.tsx';

const STATUSES = {
  ACTIVE: 'Active',
  PENDING: 'Pending',
  LOCKED: 'Locked',
  BLOCKED: 'Throttled or locked',
  SUSPENDED: 'Suspended',
};

/** The API counts a suspended client as locked. */
const FILTERS: Record<keyof typeof STATUSES, Omit<ClientsArgs, 'totalCount'>> = {
  ACTIVE: { status: 'ACTIVE' },
  PENDING: { status: 'PENDING' },
  LOCKED: { status: 'LOCKED', suspended: false },
  BLOCKED: { blocked: true, suspended: false },
  SUSPENDED: { suspended: true },
};

const COLUMNS: Column<Client>[] = [
  { name: 'Client ID', kind: 'lead', cell: ({ clientId }) => <ClientLink clientId={clientId} /> },
  { name: 'Label', cell: ({ label }) => <Clipped>{label}</Clipped> },
  { name: 'Status', kind: 'aside', width: '7.5rem', cell: (client) => <StatusBadge client={client} /> },
  {
    name: 'Factors',
    kind: 'extra',
    width: '6rem',
    cell: countFactors,
  },
  { name: 'Last accepted', width: '9rem', cell: ({ lastValidatedAt }) => <Time at={lastValidatedAt} /> },
  { name: 'Registered', kind: 'extra', width: '9rem', cell: ({ createdAt }) => <Time at={createdAt} /> },
];

function NoClients({ narrowed, search }: { narrowed: boolean; search?: string }): ReactNode {
  const may = useMay();
  return narrowed ? (
    <Empty icon={SearchX} title="No client matches">
      Try other words, or <Link href="/clients">show all clients</Link>.
      {search && may('suspendClient') && (
        <>
          {' '}
          A user without two-factor has no client, and can be suspended on{' '}
          <Link href={clientHref(search)}>the page of this exact ID</Link>.
        </>
      )}
    </Empty>
  ) : (
    <Empty icon={Users} title="No clients yet">
      {may('importClients') ? (
        <>
          Register one here or from your backend, or <Link href="/import">import existing secrets</Link>.
        </>
      ) : (
        'They appear here as your users enroll.'
      )}
    </Empty>
  );
}

export function ClientsPage(): ReactNode {
  const [registering, setRegistering] = useState(false);
  const address = useAddressQuery();
  const status = keyIn(STATUSES, address.status);
  const args = {
    ...usePageArgs(25),
    ...(status && FILTERS[status]),
    search: address.search?.trim() || undefined,
  };
  const query = useQuery({
    queryKey: ['clients', args],
    queryFn: ({ signal }) => tickgate.clients(args, { signal }),
    placeholderData: keepPreviousData,
  });
  return (
    <Page
      title="Clients"
      description="Your users, by the ids that you gave them."
      actions={
        <>
          <EraseButton />
          <ExportButton />
          <IfMay call="registerClient">
            <Button look="primary" icon={Plus} onClick={() => setRegistering(true)}>
              Register client
            </Button>
          </IfMay>
        </>
      }
    >
      <search className="filters">
        <FilterField
          label="Search"
          type="search"
          placeholder="Client ID or label"
          value={address.search ?? ''}
          onSettled={(search) => changeQuery({ search }, { replace: true })}
        />
        <Select
          label="Status"
          options={[['', 'Any status'], ...Object.entries(STATUSES)]}
          value={status ?? ''}
          onChange={({ target }) => changeQuery({ status: target.value })}
        />
      </search>
      <div className="card" aria-busy={query.isPlaceholderData}>
        <Loaded query={query} rows={8}>
          {({ nodes, pageInfo, totalCount }) =>
            nodes.length === 0 ? (
              <NoClients narrowed={Boolean(args.search || status || totalCount)} search={args.search} />
            ) : (
              <>
                <Table label="Clients" columns={COLUMNS} rows={nodes} keyOf={({ id }) => id} />
                <Pager pageInfo={pageInfo}>{plural(totalCount, 'client')}</Pager>
              </>
            )
          }
        </Loaded>
      </div>
      <IfMay call="registerClient">
        {registering && <RegisterDialog onClose={() => setRegistering(false)} />}
      </IfMay>
    </Page>
  );
}
