import { Command, Option } from 'commander';
import {
  type AccessEventFilter,
  type AccessEventRecord,
  type AccessEventType,
  type Tickgate,
  TickgateError,
  type ValidationOutcome,
} from 'tickgate/sdk';
import { OperatorError } from '../../errors.ts';
import { EVENT_FORMATS } from '../../formats/event-formats.ts';
import { addSettings, readSettings, wholeNumber } from '../../server/settings.ts';
import { API_SETTINGS, connect } from '../api-client.ts';
import { endQuietlyOnClosedPipe, print } from '../output.ts';

const PAGE_SIZE = 100;

/** For each input of the API, the flag that fills it. */
const FLAGS = new Map([
  ['before', '--after'],
  ['after', '--after'],
  ['clientId', '--client'],
  ['types', '--type'],
  ['outcomes', '--outcome'],
  ['ipAddress', '--address'],
  ['memberEmail', '--member'],
  ['apiKeyId', '--key-id'],
  ['since', '--since'],
  ['until', '--until'],
]);

interface LogsOptions extends Record<string, unknown> {
  follow?: boolean;
  all?: boolean;
  lines?: string;
  after?: string;
  client?: string;
  type?: string;
  outcome?: string;
  address?: string;
  member?: string;
  keyId?: string;
  since?: string;
  until?: string;
  format: keyof typeof EVENT_FORMATS;
}

/** A date alone means its start in UTC. The server refuses a time without a zone. */
const readTime = (text?: string): string | undefined =>
  text?.trim().replace(/^\d{4}-\d\d-\d\d$/, '$&T00:00:00Z');

const readNames = (list?: string): string[] | undefined =>
  list
    ?.toUpperCase()
    .split(/[\s,]+/)
    .filter(Boolean);

function filterOf({
  client,
  type,
  outcome,
  address,
  member,
  keyId,
  since,
  until,
}: LogsOptions): AccessEventFilter {
  return {
    clientId: client,
    types: readNames(type) as AccessEventType[] | undefined,
    outcomes: readNames(outcome) as ValidationOutcome[] | undefined,
    ipAddress: address,
    memberEmail: member,
    apiKeyId: keyId,
    since: readTime(since),
    until: readTime(until),
  };
}

async function latest(events: AsyncIterable<AccessEventRecord>, count: number): Promise<AccessEventRecord[]> {
  const newestFirst: AccessEventRecord[] = [];
  if (count > 0) for await (const event of events) if (newestFirst.push(event) === count) break;
  return newestFirst.reverse();
}

/** Oldest first. */
async function* eventsOf(tickgate: Tickgate, options: LogsOptions): AsyncGenerator<AccessEventRecord> {
  const filter = filterOf(options);
  const { data: count } = wholeNumber(0, 100_000).safeParse(options.lines ?? (options.follow ? '10' : '50'));
  if (count === undefined)
    throw new OperatorError('--lines must be a whole number up to 100000. Or use --all.');

  // Taken first, so that nothing falls between the past and the stream.
  let after = options.after ?? (await tickgate.accessLogCursor());
  const wantsAll = options.all || options.after || (options.since && !options.lines);
  const past = wantsAll
    ? tickgate.accessLog({ filter, last: PAGE_SIZE, before: options.after })
    : await latest(tickgate.accessLog({ filter, first: PAGE_SIZE }), count);
  for await (const event of past) {
    after = event.cursor;
    yield event;
  }
  if (!options.follow) return;
  yield* tickgate.accessEvents(
    { after, filter, related: false },
    { onDisconnect: ({ message }) => console.error(`tickgate: ${message} Reconnecting…`) },
  );
}

function namingTheFlag(error: unknown): unknown {
  if (!(error instanceof TickgateError) || !error.field) return error;
  return new OperatorError(error.message.replace(error.field, FLAGS.get(error.field) ?? error.field));
}

export function logsCommand(): Command {
  const command = new Command('logs')
    .description('print the access log, oldest first (needs the LOG scope)')
    .option('-f, --follow', 'go on printing events as they happen')
    .option(
      '-n, --lines <count>',
      'how many of the latest events to print (default: 50, or 10 with --follow)',
    )
    .addOption(new Option('--all', 'print the whole log').conflicts('lines'))
    .addOption(
      new Option('--after <cursor>', "print everything after this event's cursor").conflicts('lines'),
    )
    .option('--client <clientId>', 'only events about this client')
    .option('--type <types>', 'only these types, such as CODE_REJECTED,CLIENT_LOCKED')
    .option('--outcome <outcomes>', 'only these outcomes, such as INVALID,REPLAYED')
    .option('--address <ip>', 'only events from this IP address')
    .option('--member <email>', 'only events by this member')
    .option('--key-id <id>', 'only events by the API key with this id')
    .option('--since <time>', 'everything from this ISO 8601 date or time')
    .option('--until <time>', 'only before this date or time')
    .addOption(
      new Option('--format <format>', 'how to print').choices(Object.keys(EVENT_FORMATS)).default('text'),
    );
  return addSettings(command, API_SETTINGS).action(async (options: LogsOptions) => {
    const tickgate = connect(readSettings(API_SETTINGS, options));
    const format = EVENT_FORMATS[options.format];
    endQuietlyOnClosedPipe();
    await print(format.header);
    try {
      for await (const event of eventsOf(tickgate, options)) await print(format.line(event));
    } catch (error) {
      throw namingTheFlag(error);
    }
  });
}
