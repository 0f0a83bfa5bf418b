import { ScrollText } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { AccessEventRecord, AccessEventType } from 'tickgate-sdk';
import { plural } from '../lib/format.ts';
import { METHODS, nameOfEvent, OUTCOMES } from '../lib/words.ts';
import { Empty, Loaded } from '../ui/states.tsx';
import { type Column, Pager, Table } from '../ui/table.tsx';
import { ClientLink, Clipped, Time, type Tone } from '../ui/text.tsx';
import { EventDialog } from './event-dialog.tsx';
import type { LiveLog, ShownEvent } from './use-live-log.ts';

const TONES: Partial<Record<AccessEventType, Tone>> = {
  CODE_ACCEPTED: 'good',
  CODE_REJECTED: 'bad',
  CLIENT_LOCKED: 'bad',
  CLIENT_SUSPENDED: 'bad',
  RECOVERY_PASS_CREATED: 'warn',
  RECOVERY_PASS_USED: 'warn',
  PASSKEY_COUNTER_WENT_BACK: 'bad',
  LOGIN_FAILED: 'bad',
  RECOVERY_CODE_USED: 'warn',
  SECRET_REVEALED: 'warn',
  SECRETS_EXPORTED: 'warn',
};

function detailOf({ outcome, method, reason, detail }: AccessEventRecord): ReactNode {
  // A passkey's event has the cause in its detail.
  const isTyped = outcome && !(method === 'PASSKEY' && detail);
  const refusal = isTyped && outcome !== 'VALID' && OUTCOMES[outcome].name;
  const typed = isTyped && method && method !== 'CODE' && method !== 'PASSKEY' && METHODS[method];
  const text = [refusal, typed, reason, detail?.replaceAll('\n', ' · ')].filter(Boolean).join(' · ');
  return text ? <Clipped>{text}</Clipped> : null;
}

function originOf({ memberEmail, ipAddress, userAgent }: AccessEventRecord): ReactNode {
  if (!memberEmail && !ipAddress) return null;
  return (
    <div>
      {memberEmail && <Clipped>{memberEmail}</Clipped>}
      {ipAddress && (
        <span
          className={memberEmail ? 'clipped hint' : 'clipped'}
          title={[ipAddress, userAgent].filter(Boolean).join('\n')}
        >
          {ipAddress}
        </span>
      )}
    </div>
  );
}

const COLUMNS: Column<ShownEvent>[] = [
  {
    name: 'Client',
    cell: ({ clientId, client }) =>
      clientId && <ClientLink clientId={client?.clientId ?? clientId} shown={clientId} />,
  },
  { name: 'Detail', cell: detailOf },
  { name: 'By', width: '12.5rem', cell: originOf },
  { name: 'Time', kind: 'aside', width: '9rem', cell: ({ occurredAt }) => <Time at={occurredAt} /> },
];

export function EventList({
  log: { query, revision },
  withClient = true,
}: {
  log: LiveLog;
  withClient?: boolean;
}): ReactNode {
  const [chosen, setChosen] = useState<{ event: AccessEventRecord; revision: LiveLog['revision'] }>();
  // An event that has left the page stays open, unless an erasure may have blanked it since.
  const opened =
    chosen &&
    (query.data?.nodes.find(({ id }) => id === chosen.event.id) ??
      (chosen.revision === revision && chosen.event));
  const nameOf = (event: AccessEventRecord): ReactNode => (
    <button
      type="button"
      className={`event-name dot ${TONES[event.type] ?? 'neutral'}`}
      onClick={() => setChosen({ event, revision })}
    >
      {nameOfEvent(event)}
    </button>
  );
  const columns: Column<ShownEvent>[] = [
    { name: 'Event', kind: 'lead', width: '15.5rem', cell: nameOf },
    ...COLUMNS.filter(({ name }) => withClient || name !== 'Client'),
  ];
  return (
    <>
      <Loaded query={query} rows={8}>
        {({ nodes, pageInfo }) =>
          nodes.length === 0 ? (
            <Empty icon={ScrollText} title="No events">
              Nothing in the log matches. New events appear here as they happen.
            </Empty>
          ) : (
            <>
              <Table label="Events" columns={columns} rows={nodes} keyOf={({ id }) => id} />
              <Pager pageInfo={pageInfo} names={['Newer', 'Older']}>
                {plural(nodes.length, 'event')}
              </Pager>
            </>
          )
        }
      </Loaded>
      {opened && <EventDialog event={opened} onClose={() => setChosen(undefined)} />}
    </>
  );
}
