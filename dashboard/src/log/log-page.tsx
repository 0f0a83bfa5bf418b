import { useQuery } from '@tanstack/react-query';
import { Pause, Play, SearchX } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { trimEdges } from '../../../src/formats/names.ts';
import { keysQuery } from '../keys/keys-query.ts';
import { changeQuery, goTo, keyIn, useAddressQuery, usePageArgs } from '../lib/address.ts';
import { hasCode } from '../lib/api.ts';
import { toInstant, toLocalInput } from '../lib/format.ts';
import { useMay } from '../lib/viewer.tsx';
import { EVENT_NAMES, OUTCOMES } from '../lib/words.ts';
import { Button } from '../ui/button.tsx';
import { FilterField, Select } from '../ui/fields.tsx';
import { Page } from '../ui/page.tsx';
import { Empty } from '../ui/states.tsx';
import type { Tone } from '../ui/text.tsx';
import { CsvButton } from './csv-button.tsx';
import { EventList } from './event-list.tsx';
import { type StreamState, useLiveLog } from './use-live-log.ts';

const STATES: Record<StreamState, [name: string, tone: Tone]> = {
  connecting: ['Connecting', 'neutral'],
  live: ['Live', 'good'],
  reconnecting: ['Reconnecting', 'warn'],
  failed: ['Disconnected', 'bad'],
  paused: ['Paused', 'neutral'],
  history: ['Older events', 'neutral'],
};

const TYPES = Object.entries(EVENT_NAMES).sort(([, a], [, b]) => a.localeCompare(b));

const OUTCOME_NAMES = Object.entries(OUTCOMES).map(([outcome, { name }]): [string, string] => [
  outcome,
  name,
]);

/** Whoever may not list keys reaches one through its events. */
function KeyFilter({ chosen = '' }: { chosen?: string }): ReactNode {
  const { data: keys = [] } = useQuery({ ...keysQuery, enabled: useMay()('apiKeys') });
  const options = keys.map(({ id, name, prefix }): [string, string] => [id, `${name} (${prefix})`]);
  if (chosen && !keys.some(({ id }) => id === chosen)) options.push([chosen, chosen]);
  return (
    options.length > 0 && (
      <Select
        label="API key"
        options={[['', 'Any key'], ...options]}
        value={chosen}
        onChange={({ target }) => changeQuery({ key: target.value })}
      />
    )
  );
}

export function LogPage(): ReactNode {
  const [paused, setPaused] = useState(false);
  const address = useAddressQuery();
  const type = keyIn(EVENT_NAMES, address.type);
  const outcome = keyIn(OUTCOMES, address.outcome);
  const filter = {
    clientId: address.client,
    types: type && [type],
    outcomes: outcome && [outcome],
    ipAddress: address.address?.trim() || undefined,
    memberEmail: address.member?.trim() || undefined,
    apiKeyId: address.key,
    since: toInstant(address.since),
    until: toInstant(address.until),
  };
  const log = useLiveLog(filter, usePageArgs(50), paused);
  const [stateName, tone] = STATES[log.state];
  const stopped = ['paused', 'failed', 'history'].includes(log.state);

  const { error } = log.query;
  const isBadAddress = hasCode(error, 'BAD_USER_INPUT') && error.field === 'ipAddress';

  function resume(): void {
    setPaused(false);
    if (address.after || address.before) changeQuery({});
    else void log.query.refetch();
  }

  const timeField = (name: 'since' | 'until', label: string): ReactNode => (
    <FilterField
      label={label}
      type="datetime-local"
      min="2000-01-01T00:00"
      max="9999-12-31T23:59"
      value={toLocalInput(filter[name])}
      onSettled={(text) => changeQuery({ [name]: toInstant(text) }, { replace: true })}
    />
  );

  return (
    <Page
      title="Access log"
      description="Every code and every change, newest first."
      actions={
        <>
          <span className={`stream dot ${tone}`} role="status">
            {stateName}
          </span>
          <Button icon={stopped ? Play : Pause} onClick={stopped ? resume : () => setPaused(true)}>
            {stopped ? 'Resume' : 'Pause'}
          </Button>
          <CsvButton filter={filter} />
        </>
      }
    >
      <search className="filters">
        <FilterField
          label="Client ID"
          type="search"
          placeholder="Exact ID"
          value={address.client ?? ''}
          onSettled={(client) => changeQuery({ client: trimEdges(client) }, { replace: true })}
        />
        <Select
          label="Event"
          options={[['', 'Any event'], ...TYPES]}
          value={type ?? ''}
          onChange={({ target }) => changeQuery({ type: target.value })}
        />
        <Select
          label="Outcome"
          options={[['', 'Any outcome'], ...OUTCOME_NAMES]}
          value={outcome ?? ''}
          onChange={({ target }) => changeQuery({ outcome: target.value })}
        />
        <FilterField
          label="Address"
          type="search"
          placeholder="Exact IP address"
          value={address.address ?? ''}
          onSettled={(typed) => changeQuery({ address: typed }, { replace: true })}
        />
        <FilterField
          label="Member"
          type="search"
          placeholder="Exact e-mail"
          value={address.member ?? ''}
          onSettled={(member) => changeQuery({ member: trimEdges(member) }, { replace: true })}
        />
        <KeyFilter chosen={address.key} />
        {timeField('since', 'From')}
        {timeField('until', 'Until')}
        {Object.values(filter).some(Boolean) && (
          <Button look="quiet" onClick={() => goTo('/log')}>
            Clear filters
          </Button>
        )}
      </search>
      <div className="card" aria-busy={log.query.isPlaceholderData}>
        {isBadAddress ? (
          <Empty icon={SearchX} title="This is not a whole address">
            Type one IPv4 or IPv6 address, such as 203.0.113.7.
          </Empty>
        ) : (
          <EventList log={log} />
        )}
      </div>
    </Page>
  );
}
