import { latestCursor } from '../services/log/access-log.ts';
import { eventCursor } from '../services/log/places.ts';
import { type StreamItem, subscribeToEvents } from '../services/log/subscribe.ts';
import { AccessEventType, FILTER_ARGUMENT } from './access-event.ts';
import { builder, callerOf, needs } from './builder.ts';

/** A field can only give its value or throw, so progress is thrown. `useProgress` makes a result of it. */
export class NoEvent extends Error {}

builder.queryField('accessLogCursor', (t) =>
  t.string({
    ...needs(
      'accessLogCursor',
      'The cursor of the present end of the log, even an empty one. Subscribe `after` it.',
    ),
    resolve: (_root, _args, context) => latestCursor(context.core, callerOf(context)),
  }),
);

builder.subscriptionType({
  description: 'Streams, over Server-Sent Events or WebSocket (graphql-ws).',
  fields: (t) => ({
    accessEvents: t.field({
      ...needs(
        'accessEvents',
        "The account's events as they happen: oldest first, each once, whichever server wrote them. " +
          'Ends with an error when the credential is revoked or expires, or its member is removed.',
      ),
      type: AccessEventType,
      args: {
        after: t.arg.string({
          description: "Starts just past this event's `cursor`. Without it, starts now.",
        }),
        filter: t.arg(FILTER_ARGUMENT),
      },
      async subscribe(_root, args, context) {
        const { resumption } = context;
        const stream = await subscribeToEvents(context.core, callerOf(context), {
          filter: args.filter,
          after: resumption?.after ?? args.after ?? resumption?.start,
          progress: resumption !== undefined,
        });
        context.onHangUp(() => void stream.return());
        context.presentCaller = stream.caller;
        return stream;
      },
      resolve(item: StreamItem, _args, { resumption }) {
        if (item instanceof Error) throw item;
        if (resumption) resumption.reached = 'reached' in item ? item.reached : eventCursor(item);
        if ('reached' in item) throw new NoEvent('No event has matched.');
        return item;
      },
    }),
  }),
});
