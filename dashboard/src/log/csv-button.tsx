import { useMutation } from '@tanstack/react-query';
import { Download, X } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { AccessEventFilter } from 'tickgate-sdk';
import { hasCode, messageOf, tickgate } from '../lib/api.ts';
import { formatCount, plural } from '../lib/format.ts';
import { download } from '../lib/transfer.ts';
import { Button } from '../ui/button.tsx';
import { toast } from '../ui/toasts.tsx';

const PAGE_SIZE = 100;
const MAX_EVENTS = 100_000;

/** The same file as `tickgate logs --format csv` writes, by the same code. */
async function readCsv(
  filter: AccessEventFilter,
  signal: AbortSignal,
  onCount: (count: number) => void,
): Promise<string[]> {
  const { EVENT_FORMATS } = await import('../../../src/formats/event-formats.ts');
  const lines: string[] = [];
  for await (const event of tickgate.accessLog({ filter, first: PAGE_SIZE }, { signal })) {
    if (lines.push(EVENT_FORMATS.csv.line(event)) > MAX_EVENTS) {
      throw new Error(
        `More than ${formatCount(MAX_EVENTS)} events match. Narrow the filters, or use "tickgate logs --format csv".`,
      );
    }
    if (lines.length % PAGE_SIZE === 0) onCount(lines.length);
  }
  return [EVENT_FORMATS.csv.header, ...lines.reverse()];
}

export function CsvButton({ filter }: { filter: AccessEventFilter }): ReactNode {
  const [count, setCount] = useState(0);
  const running = useRef<AbortController>(null);
  useEffect(() => () => running.current?.abort(), []);
  const { mutate, isPending } = useMutation({
    meta: { readOnly: true },
    async mutationFn(wanted: AccessEventFilter) {
      running.current = new AbortController();
      setCount(0);
      const lines = await readCsv(wanted, running.current.signal, setCount);
      // Without the byte-order mark, Excel does not read UTF-8.
      download('tickgate-access-log.csv', ['\uFEFF', lines.join('')], 'text/csv');
      toast(`Downloaded ${plural(lines.length - 1, 'event')}`);
    },
    onError: (error) => hasCode(error, 'ABORTED') || toast(messageOf(error), 'bad'),
  });
  return (
    <Button
      icon={isPending ? X : Download}
      busy={false}
      onClick={() => (isPending ? running.current?.abort() : mutate(filter))}
    >
      {isPending ? `Cancel (${formatCount(count)} read)` : 'Download CSV'}
    </Button>
  );
}
