// Load generators on raw loopback sockets, cheap enough to outrun the server on the same machine.
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { setTimeout as rest } from 'node:timers/promises';

export interface Traffic {
  port: number;
  seconds: number;
  connections: number;
  /** The next request, whole. */
  next(): string;
}

export interface Result {
  sent: number;
  statuses: Record<string, number>;
  latencies: number[];
}

const STATUS_LINE = /HTTP\/1\.1 (\d{3})/g;
/** One short of a status line's start, so that none is split unseen or seen twice. */
const OVERLAP = 'HTTP/1.1 200'.length - 1;
const TICK_MS = 10;

function open(port: number, result: Result, onAnswer?: () => void): Socket {
  let tail = '';
  return connect({ port, host: '127.0.0.1', noDelay: true })
    .setEncoding('latin1')
    .on('error', () => {})
    .on('data', (chunk: string) => {
      const text = tail + chunk;
      tail = text.slice(-OVERLAP);
      for (const [, status = ''] of text.matchAll(STATUS_LINE)) {
        result.statuses[status] = (result.statuses[status] ?? 0) + 1;
        onAnswer?.();
      }
    });
}

/** Each connection waits for its answer before it asks again. */
export async function closedLoop({ port, seconds, connections, next }: Traffic): Promise<Result> {
  const result: Result = { sent: 0, statuses: {}, latencies: [] };
  const callers: { socket: Socket; ask(): void }[] = [];
  while (callers.length < connections) {
    let askedAt = 0;
    const ask = (): void => {
      askedAt = performance.now();
      result.sent++;
      socket.write(next());
    };
    const socket = open(port, result, () => {
      result.latencies.push(performance.now() - askedAt);
      ask();
    });
    await once(socket, 'connect');
    callers.push({ socket, ask });
  }
  for (const { ask } of callers) ask();
  await rest(seconds * 1000);
  for (const { socket } of callers) socket.destroy();
  return result;
}

/** Sends `rate` a second, answered or not. What the kernel's buffers cannot take is left unsent. */
export async function openLoop(traffic: Traffic, rate: number, hangUp = false): Promise<Result> {
  const { port, seconds, connections, next } = traffic;
  const result: Result = { sent: 0, statuses: {}, latencies: [] };
  const sockets = Array.from({ length: connections }, () => open(port, result));
  // An answer shows that the server has accepted the connection, and not just the kernel.
  for (const socket of sockets) socket.write('GET /healthz HTTP/1.1\r\nHost: bench\r\n\r\n');
  await Promise.all(sockets.map((socket) => once(socket, 'data')));
  result.statuses = {};
  const burst = Array.from({ length: 50 }, next);
  const bytes = Buffer.from(burst.join(''));
  const startedAt = performance.now();
  for (let offered = 0, turn = 0; performance.now() - startedAt < seconds * 1000; await rest(TICK_MS)) {
    for (; offered < (rate * (performance.now() - startedAt)) / 1000; offered += burst.length) {
      const index = turn++ % connections;
      const socket = sockets[index] as Socket;
      if (socket.writableLength > 0) continue;
      socket.write(bytes);
      result.sent += burst.length;
      if (!hangUp) continue;
      socket.destroySoon();
      sockets[index] = open(port, result);
    }
  }
  for (const socket of sockets) socket.resetAndDestroy();
  return result;
}
