import type { GraphQLSchema } from 'graphql';
import './access-event.ts';
import './account.ts';
import './account-settings.ts';
import './api-key.ts';
import './client.ts';
import './date-time.ts';
import './devices.ts';
import './enrollment.ts';
import './export.ts';
import './import.ts';
import './live-events.ts';
import './recovery-codes.ts';
import './troubleshooting.ts';
import './validation.ts';
import { builder } from './builder.ts';

export const schema: GraphQLSchema = builder.toSchema();
