import { ChevronLeft, ChevronRight } from 'lucide-react';
import type { ReactNode } from 'react';
import type { PageInfo } from 'tickgate-sdk';
import { changeQuery } from '../lib/address.ts';
import { Button } from './button.tsx';

export interface Column<Row> {
  name: string;
  cell(row: Row): ReactNode;
  width?: string;
  /** On a phone a row becomes a small card: `lead` and `aside` share its first line, and the rest are labelled. */
  kind?: 'lead' | 'aside' | 'actions';
}

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  rows: Row[];
  keyOf(row: Row, index: number): string | number;
}

export function Table<Row>({ label, columns, rows, keyOf }: TableProps<Row>): ReactNode {
  return (
    <table className="table" aria-label={label}>
      <thead>
        <tr>
          {columns.map(({ name, width, kind }) => (
            <th key={name} scope="col" style={{ width }}>
              <span className={kind === 'actions' ? 'unseen' : undefined}>{name}</span>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, index) => (
          <tr key={keyOf(row, index)}>
            {columns.map(({ name, cell, kind }) => (
              <td key={name} className={kind && `cell-${kind}`} data-name={kind ? undefined : name}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

interface PagerProps {
  pageInfo: PageInfo;
  names?: [previous: string, next: string];
  children?: ReactNode;
}

export function Pager({ pageInfo, names = ['Previous', 'Next'], children }: PagerProps): ReactNode {
  const { hasPreviousPage, hasNextPage, startCursor, endCursor } = pageInfo;
  return (
    <div className="pager">
      <span>{children}</span>
      <Button
        icon={ChevronLeft}
        disabled={!hasPreviousPage}
        onClick={() => changeQuery({ before: startCursor })}
      >
        {names[0]}
      </Button>
      <Button disabled={!hasNextPage} onClick={() => changeQuery({ after: endCursor })}>
        {names[1]}
        <ChevronRight />
      </Button>
    </div>
  );
}
