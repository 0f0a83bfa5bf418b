// Usage: npm run test:faults -- [--seed 1] [--seconds 0] [--attempts 0] [--only <part of a test's name>]
import { parseArgs } from 'node:util';
import { startVitest } from 'vitest/node';

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    seconds: { type: 'string', default: '0' },
    attempts: { type: 'string', default: '0' },
    only: { type: 'string' },
  },
});

function wholeNumber(name: 'seed' | 'seconds' | 'attempts', max: number) {
  if (/^\d+$/.test(values[name]) && Number(values[name]) <= max) return Number(values[name]);
  console.error(`--${name} must be a whole number from 0 to ${max}.`);
  process.exit(2);
}

const seed = wholeNumber('seed', 2 ** 31 - 1);
// The whole history is kept in memory.
const seconds = wholeNumber('seconds', 600);
const attempts = wholeNumber('attempts', 1_000_000);

const vitest = await startVitest('test', [], {
  config: false,
  watch: false,
  include: ['test/faults/*.test.ts'],
  testNamePattern: values.only,
  maxWorkers: 2,
  reporters: ['verbose'],
  testTimeout: (180 + 2 * seconds + attempts / 100) * 1000,
  execArgv: ['--max-old-space-size=4096'],
  hookTimeout: 60_000,
  provide: { seed, seconds, attempts },
});
await vitest.close();
