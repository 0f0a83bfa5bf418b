import { MAPPABLE } from '../formats/import/columns.ts';
import type { ImportFormat } from '../formats/import/read-file.ts';
import type { ImportNote } from '../services/transfer/check-row.ts';
import { type ImportReport, importClients } from '../services/transfer/import-clients.ts';
import { AlgorithmEnum, SecretEncodingEnum } from './authenticator.ts';
import { builder, callerOf, described, needs } from './builder.ts';

const ImportFormatEnum = builder.enumType('ImportFormat', {
  description: 'The layout of a file of secrets. Later versions may add to these.',
  values: described<ImportFormat>({
    CSV: "Rows under a header, such as Tickgate's, Authelia's or Microsoft Entra's.",
    JSON: 'An array of rows, or JSON Lines, with the keys that CSV has as columns.',
    OTPAUTH: 'An `otpauth://` URL on each line.',
    GOOGLE_MIGRATION: "Google Authenticator's `otpauth-migration://` URLs, one on each line.",
    KEYCLOAK: 'A Keycloak realm export with its users.',
    PRIVACYIDEA: "privacyIDEA's OATH CSV, or its own export as CSV. Neither has a header.",
    USERS_OATH: "OATH Toolkit's users file.",
    PSKC: 'A key container (RFC 6030), as hardware tokens come with. It may be encrypted.',
    AEGIS: 'An unencrypted Aegis vault.',
    AUTHELIA: "Authelia's YAML export of TOTP configurations.",
    GATE_USERS: "The gate's users file, conf.yaml.",
    GOOGLE_PAM: "One user's `~/.google_authenticator`. It needs `user`.",
    AUTH0: "Users with `mfa_factors`, in the form of Auth0's bulk import.",
    DJANGO_OTP: 'The devices of django-otp, authentik or allauth, as `manage.py dumpdata` writes them.',
    TWOFAS: 'An unencrypted backup of the 2FAS app.',
  }),
});

const ImportNoteType = builder.objectRef<ImportNote>('ImportNote').implement({
  description: 'What there is to say about one row. It never holds the secret.',
  fields: (t) => ({
    row: t.exposeInt('row', { description: 'The line on which the row starts, counted from 1.' }),
    clientId: t.exposeString('clientId', {
      nullable: true,
      description: 'Null if the row has none, or if what stands there could be a secret.',
    }),
    message: t.exposeString('message', { description: 'The reason, for people to read.' }),
    withoutFactor: t.boolean({
      description: 'True for a rejected row whose user has no client, and gets none from another row.',
      resolve: ({ withoutFactor = false }) => withoutFactor,
    }),
  }),
});

const ImportReportType = builder.objectRef<ImportReport>('ImportReport').implement({
  description: 'What became of each row of a file. A row is one authenticator.',
  fields: (t) => ({
    format: t.expose('format', { type: ImportFormatEnum, description: 'What the file was read as.' }),
    ignoredColumns: t.exposeStringList('ignoredColumns', {
      description: 'Columns and JSON fields that were not read, at most 100. `columns` gives one a meaning.',
    }),
    assumedDefaults: t.exposeStringList('assumedDefaults', {
      description: 'What was assumed for rows that do not say, such as `algorithm SHA1`. For people to read.',
    }),
    imported: t.exposeInt('imported', { description: 'Rows that went in.' }),
    unchanged: t.exposeInt('unchanged', { description: 'Rows that their client already had.' }),
    rejected: t.expose('rejected', { type: [ImportNoteType], description: 'Rows that stayed out, and why.' }),
    warnings: t.expose('warnings', {
      type: [ImportNoteType],
      description: 'What deserves a look. After 10,000, a last note counts the rest.',
    }),
    clients: t.exposeInt('clients', {
      description: 'How many clients the imported and unchanged rows belong to.',
    }),
    usersWithoutFactor: t.exposeInt('usersWithoutFactor', {
      description:
        'How many users of the rejected rows have no client. A login that skips or enrolls such users lets them in. ' +
        'A row whose user cannot be read counts as one.',
    }),
  }),
});

const ColumnInput = builder.inputType('ColumnInput', {
  description: 'Says what a column or a JSON field holds.',
  fields: (t) => ({
    meaning: t.string({
      required: true,
      description: `One of ${MAPPABLE.map((name) => `\`${name}\``).join(', ')}.`,
    }),
    name: t.string({
      required: true,
      description: "The column's name, its number from 1, or a JSON path such as `fields.key`.",
    }),
  }),
});

const ImportClientsInput = builder.inputType('ImportClientsInput', {
  description: 'A file of existing secrets.',
  fields: (t) => ({
    content: t.string({
      required: true,
      description: "The file's text: at most 250,000 rows, in a request of at most 16 MB.",
    }),
    format: t.field({ type: ImportFormatEnum, description: 'Recognized from the content when left out.' }),
    columns: t.field({
      type: [ColumnInput],
      description: 'For columns that are not recognized by their names. `ignore` applies to every format.',
    }),
    secretEncoding: t.field({
      type: SecretEncodingEnum,
      description:
        'How CSV and JSON rows write their secrets, unless a row says. BASE32 when left out, unless a secret does not look like it.',
    }),
    tokenAlgorithm: t.field({
      type: AlgorithmEnum,
      description: 'The hash of hardware tokens whose secret has 32 or 64 bytes, and whose row names none.',
    }),
    dryRun: t.boolean({ defaultValue: false, description: 'Gives the same report, and changes no client.' }),
    dryRunId: t.string({
      description:
        'For a dry run of a file in several parts: a random text that all its calls share. Each then counts ' +
        'in what the earlier ones would have imported. It implies `dryRun`.',
    }),
    password: t.string({ description: 'Of a PSKC file whose key is derived from a password.' }),
    transportKey: t.string({ description: 'The pre-shared key of an encrypted PSKC file, in hex.' }),
    user: t.string({
      description: 'The `clientId` for a `~/.google_authenticator` file, which names nobody.',
    }),
    replaceUnused: t.boolean({
      description:
        'Corrects a wrong import: a row replaces the type, algorithm, digits and period of the same secret, or ' +
        'raises its counter, if that secret has never accepted a code.',
    }),
    restoreRemoved: t.boolean({
      defaultValue: false,
      description: 'Also takes secrets of clients that have been removed, erased or renamed.',
    }),
  }),
});

builder.mutationField('importClients', (t) =>
  t.field({
    ...needs(
      'importClients',
      'Takes over existing secrets, so that nobody enrolls again. Bad rows are reported and the others go in. ' +
        'It overwrites no secret, so it is safe to repeat.',
    ),
    retry: 'never',
    type: ImportReportType,
    args: { input: t.arg({ type: ImportClientsInput, required: true, description: 'The file.' }) },
    resolve: (_root, { input }, context) => importClients(context.core, callerOf(context), input),
  }),
);
