import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { tickgate } from '../lib/api.ts';
import { Notice } from '../ui/states.tsx';
import { Time } from '../ui/text.tsx';

/** Long enough for whoever was away that day. */
const SHOWN_MS = 7 * 86_400_000;

/** Nothing can bring back what a restore or a failover lost, so people are told to do it again. */
export function HistoryNotice(): ReactNode {
  const { data } = useQuery({
    queryKey: ['history changed'],
    queryFn: ({ signal }) => {
      const since = new Date(Date.now() - SHOWN_MS);
      return tickgate.accessLog({ first: 1, filter: { types: ['HISTORY_CHANGED'], since } }, { signal });
    },
    refetchInterval: 60_000,
  });
  const [event] = data?.nodes ?? [];
  if (!event) return null;
  return (
    <Notice tone="warn">
      <strong>
        The database was restored or failed over <Time at={event.occurredAt} />.
      </strong>{' '}
      {event.detail} <Link href="/log">The log</Link> shows what survived.
    </Notice>
  );
}
