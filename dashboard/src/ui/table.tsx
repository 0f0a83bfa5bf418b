import { ChevronLeft, ChevronRight } from 'lucide-react';
import type { MouseEvent, ReactNode } from 'react';
import type { PageInfo } from 'tickgate-sdk';
import { changeQuery } from '../lib/address.ts';
import { Button } from './button.tsx';

export interface Column<Row> {
  name: string;
  cell(row: Row): ReactNode;
  width?: string;
  /** On a phone a row is a small card: `lead` and `aside` share its first line, and `extra` is left out. */
  kind?: 'lead' | 'aside' | 'extra' | 'actions';
}

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  rows: Row[];
  keyOf(row: Row, index: number): string | number;
}

export function Table<Row>({ label, columns, rows, keyOf }: TableProps<Row>): ReactNode {
  return (
    <table className="table" aria-label={label} tabIndex={-1}>
      <thead>
        <tr>
          {columns.map(({ name, width, kind }) => (
            <th
              key={name}
              className={kind === 'extra' ? 'cell-extra' : undefined}
              scope="col"
              style={{ width }}
            >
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

/** Reading goes on at the top of the table. */
function turnTo(cursor: Record<string, string | null>, { currentTarget }: MouseEvent): void {
  const table = currentTarget.closest('.card')?.querySelector('table');
  table?.focus({ preventScroll: true });
  if (table && table.getBoundingClientRect().top < 0) table.scrollIntoView();
  changeQuery(cursor);
}

export function Pager({ pageInfo, names = ['Previous', 'Next'], children }: PagerProps): ReactNode {
  const { hasPreviousPage, hasNextPage, startCursor, endCursor } = pageInfo;
  return (
    <div className="pager">
      <span>{children}</span>
      <Button
        icon={ChevronLeft}
        disabled={!hasPreviousPage}
        onClick={(event) => turnTo({ before: startCursor }, event)}
      >
        {names[0]}
      </Button>
      <Button disabled={!hasNextPage} onClick={(event) => turnTo({ after: endCursor }, event)}>
        {names[1]}
        <ChevronRight />
      </Button>
    </div>
  );
}
