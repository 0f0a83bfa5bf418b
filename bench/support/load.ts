import { connect } from 'node:net';
import { percentile } from './statistics.ts';

export interface Load {
  url: string;
  /** The next request, whole. Each is a different one. */
  next(): string;
  /** Every answer must be a 200 that holds this text. */
  expected: string;
}

export interface Measurement {
  perSecond: number;
  p50: number;
  p99: number;
}

function isWhole(answer: string): boolean {
  const bodyStart = answer.indexOf('\r\n\r\n') + 4;
  const length = /^content-length: (\d+)\r$/im.exec(answer)?.[1];
  return length
    ? bodyStart >= 4 && answer.length >= bodyStart + Number(length)
    : answer.endsWith('\r\n0\r\n\r\n');
}

/** A bare socket: the generator shares the processor with what it measures, and an HTTP client costs as much as a server. */
function keepAsking(load: Load, ready: Buffer[], until: number, latencies: number[]): Promise<void> {
  const { hostname, port } = new URL(load.url);
  return new Promise((resolve, reject) => {
    let answer = '';
    let sentAt = 0;
    const ask = (): void => {
      const request = ready.pop() ?? load.next();
      answer = '';
      sentAt = performance.now();
      socket.write(request);
    };
    const callback = (length: number, buffer: Uint8Array): boolean => {
      answer += (buffer as Buffer).toString('latin1', 0, length);
      if (!isWhole(answer)) return true;
      latencies.push(performance.now() - sentAt);
      if (!answer.startsWith('HTTP/1.1 200') || !answer.includes(load.expected)) {
        socket.destroy(new Error(`${load.url} answered wrongly: ${answer}`));
      } else if (sentAt < until) {
        ask();
      } else {
        resolve();
        socket.destroy();
      }
      return true;
    };
    const socket = connect(
      { host: hostname, port: Number(port), noDelay: true, onread: { buffer: Buffer.alloc(4096), callback } },
      ask,
    );
    socket.on('error', reject).on('close', () => reject(new Error(`${load.url} hung up.`)));
  });
}

const expectedRates = new WeakMap<Load, number>();

/** Each connection sends its next request when the last is answered. One wrong answer fails the run. */
export async function applyLoad(load: Load, seconds: number, connections = 64): Promise<Measurement> {
  // Made beforehand, as far as the last run lets their number be guessed: codes cost processor time too.
  const ready = Array.from({ length: (expectedRates.get(load) ?? 0) * seconds }, () =>
    Buffer.from(load.next()),
  ).reverse();
  const latencies: number[] = [];
  const startedAt = performance.now();
  await Promise.all(
    Array.from({ length: connections }, () => keepAsking(load, ready, startedAt + seconds * 1000, latencies)),
  );
  const perSecond = (latencies.length * 1000) / (performance.now() - startedAt);
  expectedRates.set(load, 1.1 * perSecond);
  return {
    perSecond,
    p50: percentile(latencies, 0.5),
    p99: percentile(latencies, 0.99),
  };
}
