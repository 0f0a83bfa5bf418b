import { GraphQLError } from 'graphql';
import { z } from 'zod';
import { builder } from './builder.ts';

const WithOffset = z.iso.datetime({ offset: true });

builder.scalarType('DateTime', {
  description: 'A moment in RFC 3339 form with its time zone, such as `2030-01-31T09:00:00Z`.',
  serialize: (time) => time.toISOString(),
  parseValue(value) {
    const time = new Date(WithOffset.safeParse(value).data ?? Number.NaN);
    if (time.getUTCFullYear() >= 1 && time.getUTCFullYear() <= 9999) return time;
    throw new GraphQLError('A DateTime is a date and time with its zone, such as 2030-01-31T09:00:00Z.');
  },
});
