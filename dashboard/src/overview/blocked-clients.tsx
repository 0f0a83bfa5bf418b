import { useQuery } from '@tanstack/react-query';
import { LockOpen } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { StatusBadge, UnlockButton } from '../clients/status.tsx';
import { tickgate } from '../lib/api.ts';
import { formatCount } from '../lib/format.ts';
import { Card } from '../ui/page.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { ClientLink } from '../ui/text.tsx';

export function BlockedClients(): ReactNode {
  const query = useQuery({
    queryKey: ['clients', 'blocked'],
    queryFn: ({ signal }) => tickgate.clients({ blocked: true, suspended: false, first: 5 }, { signal }),
    refetchInterval: 10_000,
  });
  const count = query.data?.totalCount ?? 0;
  return (
    <Card
      title="Throttled or locked now"
      actions={count > 1 && <Link href="/clients?status=BLOCKED">View all {formatCount(count)}</Link>}
    >
      <Loaded query={query} rows={4}>
        {({ nodes }) =>
          nodes.length === 0 ? (
            <Empty icon={LockOpen} title="Nobody is shut out">
              Clients with too many wrong codes appear here.
            </Empty>
          ) : (
            <ul className="blocked">
              {nodes.map((client) => (
                <li key={client.id}>
                  <ClientLink clientId={client.clientId} />
                  <StatusBadge client={client} />
                  <UnlockButton clientId={client.clientId} />
                </li>
              ))}
            </ul>
          )
        }
      </Loaded>
    </Card>
  );
}
