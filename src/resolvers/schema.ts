import type { GraphQLSchema } from 'graphql';
import './access-event.ts';
import './account.ts';
import './api-key.ts';
import './client.ts';
import './date-time.ts';
import './enrollment.ts';
import './live-events.ts';
import './validation.ts';
import { builder } from './builder.ts';

export const schema: GraphQLSchema = builder.toSchema();
