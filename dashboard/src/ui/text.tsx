import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { clientHref } from '../lib/address.ts';
import { useNow } from '../lib/clock.ts';
import { exactTime, relativeTime } from '../lib/format.ts';

export type Tone = 'neutral' | 'good' | 'warn' | 'bad';

export function Badge({ tone = 'neutral', children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return <span className={`badge ${tone}`}>{children}</span>;
}

/** Somebody's own text on one line: it can neither reorder its neighbours nor push them aside. */
export function Clipped({ children }: { children: string }): ReactNode {
  return (
    <bdi className="clipped" title={children} translate="no">
      {children}
    </bdi>
  );
}

export function ClientLink({ clientId, shown = clientId }: { clientId: string; shown?: string }): ReactNode {
  return (
    <Link href={clientHref(clientId)} className="client-link">
      <Clipped>{shown}</Clipped>
    </Link>
  );
}

export function Time({ at, otherwise = 'Never' }: { at: string | null; otherwise?: string }): ReactNode {
  const now = useNow();
  if (!at) return <span className="muted">{otherwise}</span>;
  return (
    <time dateTime={at} title={exactTime(at)}>
      {relativeTime(at, now)}
    </time>
  );
}
