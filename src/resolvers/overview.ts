import {
  type Bucket,
  type Overview,
  type OverviewPeriod,
  type Refusals,
  readOverview,
} from '../services/log/overview.ts';
import { builder, callerOf, described, needs } from './builder.ts';
import { once } from './once.ts';
import { OutcomeEnum } from './validation.ts';

// Counts are Floats because a busy month has more codes than GraphQL's Int can hold.
const ACCEPTED = { description: 'How many codes were accepted.' };
const REFUSED = { description: 'How many codes were refused.' };

const PeriodEnum = builder.enumType('OverviewPeriod', {
  description: 'How far back an overview looks.',
  values: described<OverviewPeriod>({ HOUR: '60 minutes.', DAY: '24 hours.', MONTH: '30 days.' }),
});

const BucketType = builder.objectRef<Bucket>('OverviewBucket').implement({
  description: 'One minute, hour or day.',
  fields: (t) => ({
    startsAt: t.expose('startsAt', { type: 'DateTime', description: 'When it starts.' }),
    accepted: t.exposeFloat('accepted', ACCEPTED),
    refused: t.exposeFloat('refused', REFUSED),
  }),
});

const RefusalsType = builder.objectRef<Refusals>('RefusalCount').implement({
  description: 'The refusals for one reason.',
  fields: (t) => ({
    outcome: t.expose('outcome', { type: OutcomeEnum, description: 'The reason.' }),
    count: t.exposeFloat('count', REFUSED),
  }),
});

const OverviewType = builder.objectRef<Overview>('Overview').implement({
  description: "An account's validations over a period.",
  fields: (t) => ({
    accepted: t.exposeFloat('accepted', ACCEPTED),
    refused: t.exposeFloat('refused', REFUSED),
    bucketSeconds: t.exposeInt('bucketSeconds', { description: 'The length of a bucket.' }),
    buckets: t.expose('buckets', {
      type: [BucketType],
      description: 'Oldest first. The last is still under way.',
    }),
    refusals: t.expose('refusals', { type: [RefusalsType], description: 'The commonest reason first.' }),
  }),
});

builder.queryField('overview', (t) =>
  t.field({
    ...needs(
      'overview',
      'Accepted and refused codes over time. `clients(blocked: true)` lists who is shut out now.',
    ),
    type: OverviewType,
    args: {
      period: t.arg({ type: PeriodEnum, defaultValue: 'DAY', description: 'How far back to look.' }),
      utcOffsetMinutes: t.arg.int({
        description: 'Where days start: minutes east of UTC, rounded to whole hours.',
      }),
    },
    resolve: (_root, args, context) =>
      once(context, ['overview', args], () => readOverview(context.core, callerOf(context), args)),
  }),
);
