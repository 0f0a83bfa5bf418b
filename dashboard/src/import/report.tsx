import { type ReactNode, useState } from 'react';
import type { ImportNote, ImportReport } from 'tickgate-sdk';
import { formatCount, plural } from '../lib/format.ts';
import { inOwnWords } from '../lib/own-words.ts';
import { Button } from '../ui/button.tsx';
import { Stats } from '../ui/page.tsx';
import { type Column, Table } from '../ui/table.tsx';
import { Badge, Clipped } from '../ui/text.tsx';

const NOTES_AT_ONCE = 50;

type Note = ImportNote & { isRejected: boolean };

const COLUMNS: Column<Note>[] = [
  { name: 'Line', width: '5rem', cell: ({ row }) => formatCount(row) },
  {
    name: 'Client',
    kind: 'lead',
    width: '22%',
    cell: ({ clientId }) => (clientId ? <Clipped>{clientId}</Clipped> : '–'),
  },
  {
    name: 'Result',
    kind: 'aside',
    width: '7rem',
    cell: ({ isRejected }) =>
      isRejected ? <Badge tone="bad">Rejected</Badge> : <Badge tone="warn">Warning</Badge>,
  },
  { name: 'Reason', cell: ({ message }) => inOwnWords(message) },
];

function Findings({ format, ignoredColumns, assumedDefaults }: ImportReport): ReactNode {
  const facts = {
    'Read as': format.toLowerCase().replaceAll('_', '-'),
    'Ignored columns': ignoredColumns.join(', '),
    'Assumed where the file does not say': assumedDefaults.map(inOwnWords).join(', '),
  };
  return (
    <dl className="card-body facts findings">
      {Object.entries(facts).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>
            <bdi>{value || 'None'}</bdi>
          </dd>
        </div>
      ))}
    </dl>
  );
}

export function Report({ report, isDryRun }: { report: ImportReport; isDryRun?: boolean }): ReactNode {
  const [shown, setShown] = useState(NOTES_AT_ONCE);
  const { imported, unchanged, rejected, warnings, clients, usersWithoutFactor } = report;
  const total = rejected.length + warnings.length;
  const notes = [...rejected, ...warnings]
    .slice(0, shown)
    .map((note, index) => ({ ...note, isRejected: index < rejected.length }));
  return (
    <>
      <Stats
        values={{
          [isDryRun ? 'To import' : 'Imported']: formatCount(imported),
          'Already there': formatCount(unchanged),
          Rejected: formatCount(rejected.length),
          Warnings: formatCount(warnings.length),
        }}
      />
      <Findings {...report} />
      {total > 0 && (
        <Table label="Notes on rows" columns={COLUMNS} rows={notes} keyOf={(_note, index) => index} />
      )}
      {total > shown && (
        <div className="pager">
          <span>
            {formatCount(shown)} of {formatCount(total)} notes
          </span>
          <Button onClick={() => setShown(shown * 2)}>Show more</Button>
        </div>
      )}
      <p className="card-body">
        These secrets belong to {plural(clients, 'client')}.{' '}
        <strong>{plural(usersWithoutFactor, 'user')} left without a factor.</strong>
        {usersWithoutFactor > 0 && ' A login that skips or enrolls such users lets them in.'}
      </p>
    </>
  );
}
