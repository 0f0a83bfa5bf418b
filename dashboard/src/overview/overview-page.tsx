import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { ChartColumn, CircleCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Overview } from 'tickgate-sdk';
import { Link } from 'wouter';
import { changeQuery, keyIn, useAddressQuery } from '../lib/address.ts';
import { tickgate } from '../lib/api.ts';
import { formatCount } from '../lib/format.ts';
import { IfMay } from '../lib/viewer.tsx';
import { OUTCOMES } from '../lib/words.ts';
import { Segments } from '../ui/fields.tsx';
import { Card, Page, Stats } from '../ui/page.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { BlockedClients } from './blocked-clients.tsx';
import { Chart } from './chart.tsx';
import { HistoryNotice } from './history-notice.tsx';

const PERIODS = { HOUR: { name: 'Last hour' }, DAY: { name: '24 hours' }, MONTH: { name: '30 days' } };

function Totals({ overview }: { overview: Overview }): ReactNode {
  const { accepted, refused } = overview;
  const total = accepted + refused;
  return (
    <>
      <Stats
        values={{
          'Codes checked': formatCount(total),
          Accepted: formatCount(accepted),
          Refused: formatCount(refused),
          // Rounded down, so that 100% means all.
          'Acceptance rate': total > 0 ? `${Math.floor((1000 * accepted) / total) / 10}%` : '–',
        }}
      />
      {total > 0 ? (
        <Chart overview={overview} />
      ) : (
        <Empty icon={ChartColumn} title="No codes in this period">
          They appear here as your backend checks them.{' '}
          <IfMay call="createApiKey">
            <Link href="/start">Get started</Link> in three steps.
          </IfMay>
        </Empty>
      )}
    </>
  );
}

function Refusals({ overview: { refusals, refused } }: { overview: Overview }): ReactNode {
  if (refused === 0) {
    return (
      <Empty icon={CircleCheck} title="No refusals">
        No code was refused in this period.
      </Empty>
    );
  }
  return (
    <ul className="shares">
      {refusals.map(({ outcome, count }) => (
        <li key={outcome}>
          {OUTCOMES[outcome].name}
          <span className="share">
            <span style={{ width: `${(100 * count) / refused}%` }} />
          </span>
          <b>{formatCount(count)}</b>
        </li>
      ))}
    </ul>
  );
}

export function OverviewPage(): ReactNode {
  const period = keyIn(PERIODS, useAddressQuery().period) ?? 'DAY';
  const query = useQuery({
    queryKey: ['overview', period],
    queryFn: ({ signal }) =>
      tickgate.overview({ period, utcOffsetMinutes: -new Date().getTimezoneOffset() }, { signal }),
    placeholderData: keepPreviousData,
    refetchInterval: 10_000,
  });
  return (
    <Page
      title="Overview"
      description="Who is getting in, and who is not."
      actions={
        <Segments
          label="Period"
          options={PERIODS}
          value={period}
          onChange={(next) => changeQuery({ period: next })}
        />
      }
    >
      <HistoryNotice />
      <div className="card" aria-busy={query.isPlaceholderData}>
        <Loaded query={query} rows={9}>
          {(overview) => <Totals overview={overview} />}
        </Loaded>
      </div>
      <div className="columns">
        <Card
          title="Refusals by outcome"
          actions={<Link href="/log?type=CODE_REJECTED">View in the log</Link>}
        >
          <Loaded query={query} rows={4}>
            {(overview) => <Refusals overview={overview} />}
          </Loaded>
        </Card>
        <BlockedClients />
      </div>
    </Page>
  );
}
