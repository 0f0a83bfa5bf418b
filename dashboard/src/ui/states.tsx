import type { UseQueryResult } from '@tanstack/react-query';
import { CircleAlert, CircleCheck, CloudOff, Info, type LucideIcon, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { changeQuery } from '../lib/address.ts';
import { hasCode, messageOf } from '../lib/api.ts';
import { Button } from './button.tsx';
import type { Tone } from './text.tsx';

const ICONS = { neutral: Info, good: CircleCheck, warn: TriangleAlert, bad: CircleAlert };

export function Notice({ tone = 'neutral', children }: { tone?: Tone; children: ReactNode }): ReactNode {
  const Icon = ICONS[tone];
  return (
    <div className={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      <Icon />
      <div>{children}</div>
    </div>
  );
}

interface EmptyProps {
  icon: LucideIcon;
  title: string;
  action?: ReactNode;
  children: ReactNode;
}

export function Empty({ icon: Icon, title, action, children }: EmptyProps): ReactNode {
  return (
    <div className="empty">
      <Icon />
      <strong>{title}</strong>
      <p>{children}</p>
      {action}
    </div>
  );
}

export function Skeleton({ rows = 5 }: { rows?: number }): ReactNode {
  return (
    <div className="skeleton" role="status" aria-label="Loading">
      {[...Array(rows).keys()].map((row) => (
        <span key={row} />
      ))}
    </div>
  );
}

interface LoadedProps<Data> {
  query: UseQueryResult<Data>;
  rows?: number;
  children(data: Data): ReactNode;
}

/** A failed refresh keeps what is shown, since an open dialog in it may hold a secret that is shown only once. */
export function Loaded<Data>({ query, rows, children }: LoadedProps<Data>): ReactNode {
  const { data, error } = query;
  if (data !== undefined) {
    return (
      <>
        {error && <Notice tone="warn">This may be out of date. {messageOf(error)}</Notice>}
        {children(data)}
      </>
    );
  }
  if (!error) return <Skeleton rows={rows} />;
  if (hasCode(error, 'BAD_USER_INPUT') && (error.field === 'after' || error.field === 'before')) {
    return (
      <Empty
        icon={Info}
        title="This page of the list is not available"
        action={<Button onClick={() => changeQuery({})}>Go to the first page</Button>}
      >
        The link is damaged, too old, or from another account.
      </Empty>
    );
  }
  return (
    <div role="alert">
      <Empty
        icon={CloudOff}
        title="This could not be loaded"
        action={<Button onClick={() => query.refetch()}>Try again</Button>}
      >
        {messageOf(error)}
      </Empty>
    </div>
  );
}
