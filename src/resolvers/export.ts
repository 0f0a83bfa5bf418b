import { confirmIfInBrowser } from '../services/accounts/password-check.ts';
import {
  type ClientExport,
  type ExportRow,
  exportClients,
  type IncompleteClient,
  MAX_EXPORT_PAGE,
} from '../services/transfer/export.ts';
import { AlgorithmEnum, OtpTypeEnum } from './authenticator.ts';
import { builder, callerOf, needs } from './builder.ts';

const ExportRowType = builder.objectRef<ExportRow>('ExportRow').implement({
  description: 'An authenticator with its secret. A JSON array of these is a file for `importClients`.',
  fields: (t) => ({
    clientId: t.exposeString('clientId', { description: 'Whose it is.' }),
    label: t.exposeString('label', { description: "The user's name in the authenticator app." }),
    issuer: t.exposeString('issuer', { description: "Your service's name in the authenticator app." }),
    name: t.exposeString('name', { nullable: true, description: 'What its owner calls it.' }),
    type: t.expose('type', { type: OtpTypeEnum, description: 'Whether time or a counter moves it on.' }),
    algorithm: t.expose('algorithm', { type: AlgorithmEnum, description: 'Its hash.' }),
    digits: t.exposeInt('digits', { description: 'The length of its codes.' }),
    period: t.exposeInt('period', { nullable: true, description: 'Seconds per code; null for HOTP.' }),
    counter: t.exposeFloat('counter', {
      nullable: true,
      description: 'The counter of the next code, a whole number that can exceed 32 bits; null for TOTP.',
    }),
    secret: t.exposeString('secret', { description: 'The secret in base32.' }),
    expiresAt: t.expose('expiresAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When the client ceases to exist.',
    }),
    suspended: t.exposeBoolean('suspended', {
      description: 'Whether the client is suspended. An import keeps that.',
    }),
    suspensionReason: t.exposeString('suspensionReason', { nullable: true, description: 'If so, why.' }),
    lockedByWrongCodes: t.exposeBoolean('lockedByWrongCodes', {
      description: 'Whether it is locked. An import keeps that too.',
    }),
    otpauthUrl: t.exposeString('otpauthUrl', {
      description:
        'The `otpauth://` URL, for an authenticator app. It has `&suspended=true` and `&locked=true` where those hold.',
    }),
  }),
});

const IncompleteClientType = builder.objectRef<IncompleteClient>('IncompleteClient').implement({
  description: 'A client that an export cannot carry whole.',
  fields: (t) => ({
    clientId: t.exposeString('clientId', { description: 'Which one.' }),
    message: t.exposeString('message', { description: 'Why, and what to do.' }),
  }),
});

const ClientExportType = builder.objectRef<ClientExport>('ClientExport').implement({
  description: 'A page of an export.',
  fields: (t) => ({
    rows: t.expose('rows', { type: [ExportRowType], description: 'By clientId, and then oldest first.' }),
    incomplete: t.expose('incomplete', {
      type: [IncompleteClientType],
      description: 'The clients of this page that the rows leave out, or whose passkeys they do.',
    }),
    nextCursor: t.exposeString('nextCursor', {
      nullable: true,
      description: 'Pass it as `after` for the next page, even if this one is empty. Null on the last.',
    }),
  }),
});

const ExportClientsInput = builder.inputType('ExportClientsInput', {
  description: 'Which page to export.',
  fields: (t) => ({
    first: t.int({
      defaultValue: MAX_EXPORT_PAGE,
      description: `How many clients, from 1 to ${MAX_EXPORT_PAGE}.`,
    }),
    after: t.string({ description: 'The `nextCursor` of the page before.' }),
    password: t.string({ description: "The member's password. Only a browser's session needs it." }),
  }),
});

builder.mutationField('exportClients', (t) =>
  t.field({
    ...needs(
      'exportClients',
      "Hands out a page of clients' secrets, and logs that. Clients with reusable codes are left out.",
    ),
    retry: 'never',
    type: ClientExportType,
    args: { input: t.arg({ type: ExportClientsInput, required: true, description: 'The page.' }) },
    resolve: async (_root, { input }, context) =>
      exportClients(
        context.core,
        await confirmIfInBrowser(context.core, callerOf(context), input.password),
        input,
      ),
  }),
);
