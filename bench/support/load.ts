import autocannon from 'autocannon';
import { percentile } from './statistics.ts';

export interface Load {
  url: string;
  path: string;
  /** The next request. Each is a different one. */
  next(): { body: string; headers: Record<string, string> };
  /** Every answer must be a 200 that holds this text. */
  expected: string;
}

export interface Measurement {
  perSecond: number;
  p50: number;
  p99: number;
}

/** Each connection sends its next request when the last is answered. One wrong answer fails the run. */
export async function applyLoad(load: Load, seconds: number, connections = 64): Promise<Measurement> {
  const latencies: number[] = [];
  let wrong: string | undefined;
  const run = autocannon({
    url: load.url,
    connections,
    duration: seconds,
    sampleInt: 100,
    skipAggregateResult: true,
    requests: [
      {
        method: 'POST',
        path: load.path,
        setupRequest: (request: object) => Object.assign(request, load.next()),
        onResponse(status: number, body: string) {
          if (status !== 200 || !body.includes(load.expected)) wrong ??= `${status} ${body}`;
        },
      },
    ],
  });
  const startedAt = performance.now();
  let endedAt = startedAt;
  run.on('reqError', (error: Error) => (wrong ??= error.message));
  run.on('response', (_client: unknown, _status: number, _bytes: number, milliseconds: number) => {
    latencies.push(milliseconds);
    endedAt = performance.now();
  });
  await run;
  if (wrong || latencies.length === 0)
    throw new Error(`${load.path} answered wrongly: ${wrong ?? 'not at all'}`);
  return {
    perSecond: (latencies.length * 1000) / (endedAt - startedAt),
    p50: percentile(latencies, 0.5),
    p99: percentile(latencies, 0.99),
  };
}
