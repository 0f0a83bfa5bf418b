import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { AccessEventRecord } from 'tickgate-sdk';
import { Link } from 'wouter';
import { keysQuery } from '../keys/keys-query.ts';
import { exactTime } from '../lib/format.ts';
import { useMay } from '../lib/viewer.tsx';
import { METHODS, nameOfEvent, nameOfOutcome } from '../lib/words.ts';
import { type Closable, Dialog } from '../ui/dialog.tsx';

/** All that the table cuts short or shows only on hover. */
export function EventDialog({ event, onClose }: { event: AccessEventRecord } & Closable): ReactNode {
  const may = useMay();
  const keys = useQuery({ ...keysQuery, enabled: event.apiKeyId !== null && may('apiKeys') });
  const narrowing = (query: Record<string, string>, name: string): ReactNode => (
    <Link href={`/log?${new URLSearchParams(query)}`} onClick={onClose}>
      {name}
    </Link>
  );
  const { memberEmail: member, apiKeyId: key } = event;
  const facts = {
    Time: exactTime(event.occurredAt),
    Outcome: nameOfOutcome(event),
    Client: event.clientId,
    Method: event.method && METHODS[event.method],
    Detail: event.detail,
    Reason: event.reason,
    Member: member && narrowing({ member }, member),
    'API key': key && narrowing({ key }, keys.data?.find(({ id }) => id === key)?.name ?? key),
    Address: event.ipAddress,
    'User agent': event.userAgent,
    'Event ID': event.id,
  };
  return (
    <Dialog title={nameOfEvent(event)} onClose={onClose}>
      <dl className="event-facts">
        {Object.entries(facts)
          .filter(([, value]) => value)
          .map(([name, value]) => (
            <div key={name}>
              <dt>{name}</dt>
              <dd>
                <bdi>{value}</bdi>
              </dd>
            </div>
          ))}
      </dl>
    </Dialog>
  );
}
